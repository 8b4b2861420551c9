// Between the text of the rest of the program and that of Windows.
#pragma once

#include <windows.h>

#include <string>

namespace texscope::os {

inline std::wstring widen(std::string_view text, UINT codePage = CP_UTF8) {
  const int length = static_cast<int>(text.size());
  std::wstring wide(text.size(), L'\0');
  wide.resize(MultiByteToWideChar(codePage, 0, text.data(), length, wide.data(), length));
  return wide;
}

inline std::string narrow(std::wstring_view wide, UINT codePage = CP_UTF8) {
  const int length = static_cast<int>(wide.size());
  std::string text(3 * wide.size(), '\0');
  text.resize(WideCharToMultiByte(codePage, 0, wide.data(), length, text.data(), 3 * length,
                                  nullptr, nullptr));
  return text;
}

}  // namespace texscope::os
