// What the files of the Direct3D 12 stand-in share.
#pragma once

#include "com.h"

namespace stand_in {

// ID3D12Device10's table, whose later methods mingw-w64 10 does not declare.
struct Device10Vtbl : ID3D12DeviceVtbl {
  template <class Function>
  void set(size_t slot, Function* function) {
    later[slot - sizeof(ID3D12DeviceVtbl) / sizeof(void*)] = reinterpret_cast<void*>(function);
  }

  void* later[35];
};

// Descriptors, root signatures, clears and draws, none of which moves a pixel here.
void fillBindings(ID3D12DeviceVtbl& v);
void fillDraws(ID3D12GraphicsCommandListVtbl& v);

extern "C" HRESULT createDevice12(IUnknown* adapter, D3D_FEATURE_LEVEL, REFIID id, void** out);

}  // namespace stand_in
