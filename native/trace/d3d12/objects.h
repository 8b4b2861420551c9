// What the tracer keeps for a Direct3D 12 object, for as long as that lives.
#pragma once

#include <memory>
#include <tuple>

#include "trace/dxgi/sharing.h"
// It needs windows.h first.
#include <d3d12.h>

namespace texscope::trace::d3d12 {

using dxgi::callRuntime;
using dxgi::ComPtr;
using dxgi::isProgramsCall;
using dxgi::query;
using hooks::Method;
using hooks::method;

template <class Value>
class Registry {
 public:
  // Needs no lock.
  Value* find(const void* object) const { return values_.find(object); }

  // Null unless the object is known, and the program itself makes the present call.
  Value* ofProgram(const void* object) const {
    Value* value = find(object);
    return value && isProgramsCall() ? value : nullptr;
  }

  // `last` runs as the object is destroyed. Asked twice for an equal device or root signature,
  // Direct3D gives the same object, which keeps its first value.
  void keep(ID3D12Object* object, std::shared_ptr<Value> value, std::function<void()> last = {}) {
    {
      const Lock lock;
      if (find(object)) return;
      values_.set(object, value.get());
    }
    dxgi::whenDestroyed(object, [this, object, value, last] {
      if (last) last();
      const Lock lock;
      values_.erase(object);
    });
  }

 private:
  hooks::PointerMap<Value> values_;
};

// What a creating call has returned through `out`, if it is an `Interface`.
template <class Interface>
ComPtr<Interface> madeAs(HRESULT result, void** out) {
  if (result != S_OK || !out || !*out) return nullptr;
  return query<Interface>(static_cast<IUnknown*>(*out));
}

// The last argument of every creating call.
template <class... Args>
void** outOf(Args... args) {
  return std::get<sizeof...(args) - 1>(std::tuple(args...));
}

}  // namespace texscope::trace::d3d12
