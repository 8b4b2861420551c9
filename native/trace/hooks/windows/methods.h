// Hooks on the methods of COM objects. The program keeps the runtime's own objects, so identity,
// reference counts and every interface that is not hooked stay as they were.
//
//   void flush(Method<&ID3D11DeviceContext::Flush> next, ID3D11DeviceContext* self) { next(self); }
//   hookMethods(context, {method<&ID3D11DeviceContext::Flush, flush>()});
//
// A hook may come to serve every object of the class, so a handler must pass over those that it
// does not know. Methods that return a structure cannot be hooked.
#pragma once

#include <unknwn.h>

#include <cstring>
#include <initializer_list>

#include "trace/hooks/windows/hook.h"

namespace texscope::trace::hooks {

struct MethodHook {
  size_t slot;
  Hook* hook;
  // The entry point for an object with a table of its own.
  void* forwarding;
};

// Call it when the object has just been made, for each interface pointer that matters.
//
// A table in a library's image belongs to a class, and is patched in place. Any other belongs to
// the object, and its owner may rewrite it: Microsoft's d3d11.dll swaps a context's entries several
// times a frame. Hooks written there would vanish, and a copy would call stale functions, so the
// object is pointed at a table whose every entry jumps through the owner's current one.
//
// False if some method could not be hooked.
bool hookMethods(void* object, std::initializer_list<MethodHook> methods);

// Points this one object at a forwarding table, wherever its own lies. Use it for a swap chain,
// whose class's table overlays read to find the code that they patch.
bool hookMethodsOfObject(void* object, std::initializer_list<MethodHook> methods);

// Whether hookMethods has been through this object's table, perhaps for another of its class.
bool isHooked(const void* object);

// For a library that is being unloaded.
void forgetTables(const void* base, size_t size);

namespace detail {

// More than any Direct3D interface has, to leave room for a class's private methods.
constexpr size_t kMaxMethods = 256;

void* const* ownersTable(const void* object);

// An object each of whose methods returns its own slot.
struct SlotProbe {
  void* const* table;
};
SlotProbe* slotProbe();

template <class Member>
size_t slotOf(Member member) {
  size_t (SlotProbe::*probe)();
  static_assert(sizeof probe == sizeof member);
  std::memcpy(&probe, &member, sizeof probe);
  return (slotProbe()->*probe)();
}

template <auto Member, class = decltype(Member)>
struct MethodOf;

template <auto Member, class Result, class Interface, class... Args>
struct MethodOf<Member, Result (Interface::*)(Args...)> {
  using Signature = Result(Interface*, Args...);

  // The entry is read only now, since the handler's own calls may have had the owner swap it.
  static Result callOwner(Interface* self, Args... args) {
    void* entry = ownersTable(self)[slot.load(std::memory_order_relaxed)];
    return reinterpret_cast<Signature*>(entry)(self, args...);
  }

  template <auto Handler>
  static Result forward(Interface* self, Args... args) {
    return HookOf<Signature, Handler, MethodOf>::handle(
        self, args..., reinterpret_cast<void*>(&callOwner), TEXSCOPE_CALLER);
  }

  static inline std::atomic<size_t> slot;
};

}  // namespace detail

// A handler's first parameter. The second is the object, as the interface that declares the method.
template <auto Member>
using Method = Next<typename detail::MethodOf<Member>::Signature>;

// `Handler` is a function, or a constexpr lambda that may serve many methods.
template <auto Member, auto Handler>
MethodHook method() {
  using Of = detail::MethodOf<Member>;
  return {Of::slot = detail::slotOf(Member), &HookOf<typename Of::Signature, Handler, Of>::get(),
          reinterpret_cast<void*>(&Of::template forward<Handler>)};
}

}  // namespace texscope::trace::hooks
