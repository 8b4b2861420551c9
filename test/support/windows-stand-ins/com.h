// COM objects in C's terms, so that an interface needs only the methods that are used.
#pragma once

#include "kernel.h"
// They need windows.h first.
#include <d3d11_4.h>
#include <d3d12.h>
#include <d3d9.h>

#include <algorithm>
#include <list>

namespace stand_in {

struct Object;

// One interface of an object.
struct Face {
  const void* table;
  Object* owner;
  std::vector<IID> ids;
};

struct Object {
  virtual ~Object() {
    for (const auto& [id, kept] : privateInterfaces) kept->lpVtbl->Release(kept);
  }

  // Answers to `ids` with the methods that `fill` sets; any other is a violation.
  template <class Table>
  void offer(std::vector<IID> ids, void (*fill)(Table&));

  HRESULT query(REFIID id, void** out) {
    *out = nullptr;
    for (Face& face : faces) {
      if (!*out && std::ranges::count(face.ids, id)) *out = &face;
    }
    if (id == IID_IUnknown) *out = &faces.front();
    if (*out) InterlockedIncrement(&references);
    return *out ? S_OK : E_NOINTERFACE;
  }

  ULONG release() {
    const LONG left = InterlockedDecrement(&references);
    if (!left) delete this;
    return left;
  }

  // Hands a new object to the caller.
  HRESULT give(REFIID id, void** out) {
    const HRESULT result = query(id, out);
    release();
    return result;
  }

  template <class Interface>
  HRESULT give(Interface** out) {
    *out = reinterpret_cast<Interface*>(&faces.front());
    return S_OK;
  }

  std::list<Face> faces;
  std::list<std::pair<GUID, IUnknown*>> privateInterfaces;
  LONG references = 1;
};

template <class T = Object>
T& of(const void* face) {
  return dynamic_cast<T&>(*static_cast<const Face*>(face)->owner);
}

inline HRESULT missingMethod() {
  report("a method that the stand-ins lack was called");
  return E_NOTIMPL;
}

template <class Table>
void Object::offer(std::vector<IID> ids, void (*fill)(Table&)) {
  static const Table table = [fill] {
    Table made;
    const auto missing = &missingMethod;
    for (size_t at = 0; at < sizeof made; at += sizeof missing) {
      std::memcpy(reinterpret_cast<char*>(&made) + at, &missing, sizeof missing);
    }
    made.QueryInterface = [](auto* self, REFIID id, void** out) { return of(self).query(id, out); };
    made.AddRef = [](auto* self) -> ULONG { return InterlockedIncrement(&of(self).references); };
    made.Release = [](auto* self) { return of(self).release(); };
    if constexpr (requires { made.SetName; }) made.SetName = [](auto...) { return S_OK; };
    if constexpr (requires { made.SetPrivateDataInterface; }) {
      made.SetPrivateData = [](auto...) { return S_OK; };
      made.SetPrivateDataInterface = [](auto* self, REFGUID id, const IUnknown* data) {
        auto* kept =
            of(self).privateInterfaces.emplace_back(id, const_cast<IUnknown*>(data)).second;
        return kept->lpVtbl->AddRef(kept), S_OK;
      };
    }
    fill(made);
    return made;
  }();
  faces.push_back({&table, this, std::move(ids)});
}

// The methods of an interface, set on `v`. Each interface may be filled in one place only.
#define METHODS(Interface) +[]([[maybe_unused]] Interface##Vtbl & v)

constexpr auto kIgnored = [](auto...) {};
constexpr auto kSucceeds = [](auto...) { return S_OK; };

uint32_t adapterIndex(void* adapter);
Object* makeAdapter(uint32_t index);

}  // namespace stand_in
