// The entry points that the program calls in place of the real functions.
#include "trace/opengl/call.h"

namespace texscope::trace::gl {
namespace {

// Stand-ins for `Count` functions of one signature. A name may need several, since a process can
// hold more than one implementation, such as libGL's, libGLESv2's and ANGLE's.
template <size_t Count, class... Args>
class StandIns {
 public:
  static void* inFrontOf(const Function& function, void* real) {
    static constexpr auto kEntries = entries(std::make_index_sequence<Count>());
    for (size_t i = 0; i < Count && i < used; ++i) {
      void* entry = reinterpret_cast<void*>(kEntries[i]);
      if (real == entry || (slots[i].real == real && slots[i].function == &function)) return entry;
    }
    const size_t index = used++;
    if (index >= Count) {
      standInsRanOut = true;
      return real;
    }
    slots[index].function = &function;
    slots[index].real = real;
    return reinterpret_cast<void*>(kEntries[index]);
  }

 private:
  struct Slot {
    std::atomic<const Function*> function;
    std::atomic<void*> real;
  };

  template <size_t Index>
  static Word enter(Args... args) {
    return run(args..., slots[Index], TEXSCOPE_CALLER);
  }

  template <size_t... Index>
  static constexpr auto entries(std::index_sequence<Index...>) {
    return std::array<Word (*)(Args...), Count>{&enter<Index>...};
  }

  // A handler skips a floating-point argument.
  template <class Arg>
  static Word wordOf(Arg arg) {
    return std::is_floating_point_v<Arg> ? 0 : static_cast<Word>(arg);
  }

#ifdef _MSC_VER
  __declspec(noinline)
#else
  __attribute__((noinline))
#endif
  static Word
  run(Args... args, const Slot& slot, const void* caller) {
    const Function& function = *slot.function;
    void* real = slot.real;
    const auto forward = [&] { return reinterpret_cast<Word (*)(Args...)>(real)(args...); };
    if (function.when == When::Sharing && !anythingIsShared) return forward();
    const Word arguments[] = {wordOf(args)..., 0};
    const auto runClosure = [](const void* closure) {
      return (*static_cast<decltype(&forward)>(closure))();
    };
    return Call::intercept(function, real, caller, arguments, {runClosure, &forward});
  }

  static inline std::array<Slot, Count> slots{};
  static inline std::atomic<size_t> used = 0;
};

template <size_t>
using WordAt = Word;

template <size_t... Index>
void* standInForWords(std::index_sequence<Index...>, const Function& function, void* real) {
  // By the number of arguments: enough for about three implementations of every name.
  constexpr size_t kCounts[] = {40, 128, 208, 192, 224, 192, 112, 64, 64, 48, 48, 32, 24, 0, 0, 12};
  return StandIns<kCounts[sizeof...(Index)], WordAt<Index>...>::inFrontOf(function, real);
}

}  // namespace

template <size_t Count>
void* words(const Function& function, void* real) {
  return standInForWords(std::make_index_sequence<Count>(), function, real);
}

template <class... Args>
void* typed(const Function& function, void* real) {
  return StandIns<8, Args...>::inFrontOf(function, real);
}

template void* words<0>(const Function&, void*);
template void* words<1>(const Function&, void*);
template void* words<2>(const Function&, void*);
template void* words<3>(const Function&, void*);
template void* words<4>(const Function&, void*);
template void* words<5>(const Function&, void*);
template void* words<6>(const Function&, void*);
template void* words<7>(const Function&, void*);
template void* words<8>(const Function&, void*);
template void* words<9>(const Function&, void*);
template void* words<10>(const Function&, void*);
template void* words<11>(const Function&, void*);
template void* words<12>(const Function&, void*);
template void* words<15>(const Function&, void*);
template void* typed<double, double, double, double>(const Function&, void*);
template void* typed<float, float, float, float>(const Function&, void*);
template void* typed<Word, Word, float, Word>(const Function&, void*);
template void* typed<Word, Word, Word, float, Word>(const Function&, void*);
template void* typed<Word, Word, float, float, float, float, Word>(const Function&, void*);

}  // namespace texscope::trace::gl
