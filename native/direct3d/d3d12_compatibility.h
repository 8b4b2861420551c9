// The part of the Windows SDK's d3d12compatibility.h that Texscope uses. mingw-w64 lacks it.
#pragma once

#include "direct3d/com.h"

namespace texscope::direct3d {

// ID3D12CompatibilityDevice
struct CompatibilityDevice : IUnknown {
  static constexpr IID kId{
      0x8f1c0e3c, 0xfae3, 0x4a82, {0xb0, 0x98, 0xbf, 0xe1, 0x70, 0x82, 0x07, 0xff}};
  // The property that is a D3D11_RESOURCE_FLAGS, which has four UINTs.
  static constexpr UINT kDirect3d11Flags = 0;

  // These two only hold their places in the table.
  virtual HRESULT STDMETHODCALLTYPE CreateSharedResource() = 0;
  virtual HRESULT STDMETHODCALLTYPE CreateSharedHeap() = 0;
  virtual HRESULT STDMETHODCALLTYPE ReflectSharedProperties(IUnknown* resource, UINT property,
                                                            void* data, UINT size) = 0;
};

}  // namespace texscope::direct3d
