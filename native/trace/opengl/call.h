// A program's call of OpenGL or of its window system, and the stand-ins that intercept it.
#pragma once

#include <array>
#include <atomic>
#include <span>
#include <type_traits>
#include <utility>

#include "trace/runtime/call_site.h"

namespace texscope::trace::gl {

// On every 64-bit ABI that is traced, an integer or a pointer takes one register or stack slot. So
// a stand-in needs to know only how many arguments there are, and passes each on as a whole word.
using Word = uintptr_t;

class Call;
class Context;

enum class When {
  // Only in a context whose share group has imported something.
  Sharing,
  Always,
};

struct Function {
  const char* name;
  // The vendors' suffixes under which it has the same parameters, as in "ARB EXT".
  const char* aliases;
  // One of `words` or `typed`, below.
  void* (*standIn)(const Function& function, void* real);
  void (*handle)(Call& call);
  When when = When::Sharing;
};

class Call {
 public:
  struct Forward {
    Word (*run)(const void* closure);
    const void* closure;
  };

  // Runs the function's handler, and then the real function unless the handler has done that.
  static Word intercept(const Function& function, void* real, const void* caller,
                        const Word* arguments, Forward forward);

  // The next argument.
  template <class Type>
  Type take() {
    return as<Type>(*arguments_++);
  }

  // The next `Count` arguments, which are all of one type.
  template <class Type, size_t Count>
  std::array<Type, Count> take() {
    std::array<Type, Count> values;
    for (Type& value : values) value = take<Type>();
    return values;
  }

  // The next two arguments: a count, and an array of that many.
  template <class Type>
  std::span<const Type> takeArray() {
    const int count = take<int>();
    const Type* items = take<const Type*>();
    return {items, items && count > 0 ? static_cast<size_t>(count) : 0};
  }

  void skip(size_t count) { arguments_ += count; }

  // Writes the uses that were noted so far, and calls the real function.
  template <class Result = Word>
  Result proceed() {
    return as<Result>(callReal());
  }

  void replaceResult(void* result) { result_ = reinterpret_cast<Word>(result); }

  // The thread's current context. It is null only for a function that is handled always.
  Context* context() const { return context_; }
  const char* name() const { return function_.name; }
  void* real() const { return real_; }
  const void* caller() const { return caller_; }
  // For a call of every frame. Takes the Lock.
  uint32_t site() const { return frequentCallSite(function_.name, caller_); }

 private:
  Call(const Function& function, void* real, const void* caller, const Word* arguments,
       Forward forward, Context* context);

  template <class Type>
  static Type as(Word word) {
    if constexpr (std::is_pointer_v<Type>) {
      return reinterpret_cast<Type>(word);
    } else {
      return static_cast<Type>(word);
    }
  }

  Word callReal();

  const Function& function_;
  void* const real_;
  const void* const caller_;
  const Word* arguments_;
  const Forward forward_;
  Context* const context_;
  Word result_ = 0;
  bool proceeded_ = false;
  uint32_t systemError_;
};

// Set once any context shares something. Until then, most stand-ins only jump on.
inline std::atomic<bool> anythingIsShared = false;
// Set if some function had to be given to the program with no stand-in in front of it.
inline std::atomic<bool> standInsRanOut = false;

// These give the stand-in for `real`. stand_ins.cpp lists the signatures that they serve.

// For a function with `Count` arguments that are all integers or pointers.
template <size_t Count>
void* words(const Function& function, void* real);

// For a function that takes floating-point numbers, which travel in other registers.
template <class... Args>
void* typed(const Function& function, void* real);

}  // namespace texscope::trace::gl
