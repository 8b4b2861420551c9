// Wrapping the functions that a program looks up by name.
#pragma once

#include <atomic>
#include <string_view>
#include <utility>

namespace texscope::trace {

// Gives out stand-ins that call `Handler` with the function that each replaces. There are several
// because a process may hold more than one implementation, such as Mesa's and ANGLE's.
template <auto Handler>
struct Wrapper;

template <class Result, class... Args, Result (*Handler)(Result (*)(Args...), Args...)>
struct Wrapper<Handler> {
  using Function = Result (*)(Args...);

  static void* wrap(void* address) {
    const auto real = reinterpret_cast<Function>(address);
    constexpr Function standIns[] = {call<0>, call<1>, call<2>, call<3>};
    for (int i = 0; i < 4; ++i) {
      if (real == standIns[i]) break;
      Function held = nullptr;
      if (reals[i].compare_exchange_strong(held, real) || held == real) {
        return reinterpret_cast<void*>(standIns[i]);
      }
    }
    return address;
  }

 private:
  template <int Slot>
  static Result call(Args... args) {
    return Handler(reals[Slot], args...);
  }

  static inline std::atomic<Function> reals[4];
};

using Wrap = void* (*)(void* real);

// Null for a function that is not traced.
Wrap eglWrapperOf(std::string_view name);
Wrap glWrapperOf(std::string_view name);

// An OpenGL or EGL function, found the way that the program last found one. May be null.
void* unwrappedGlFunction(const char* name);
void* currentGlContext();

}  // namespace texscope::trace
