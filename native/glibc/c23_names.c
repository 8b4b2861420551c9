// From glibc 2.38, its headers send C++ programs to these C23 names. They differ from the older
// functions only in reading "0b" as a prefix. This file is C11, so it gets the older ones.
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

#define CONVERSION(Result, name, Character)                                  \
  Result __isoc23_##name(const Character* text, Character** end, int base) { \
    return name(text, end, base);                                            \
  }

CONVERSION(long, strtol, char)
CONVERSION(long long, strtoll, char)
CONVERSION(unsigned long, strtoul, char)
CONVERSION(unsigned long long, strtoull, char)
CONVERSION(intmax_t, strtoimax, char)
CONVERSION(uintmax_t, strtoumax, char)
CONVERSION(long, wcstol, wchar_t)
CONVERSION(unsigned long, wcstoul, wchar_t)

#define SCAN(name, Source)                                      \
  int __isoc23_##name(Source source, const char* format, ...) { \
    va_list arguments;                                          \
    va_start(arguments, format);                                \
    const int count = v##name(source, format, arguments);       \
    va_end(arguments);                                          \
    return count;                                               \
  }

SCAN(sscanf, const char*)
SCAN(fscanf, FILE*)
