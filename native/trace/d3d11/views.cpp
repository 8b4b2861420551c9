#include "trace/d3d11/views.h"

#include <algorithm>

#include "trace/d3d11/resource.h"
#include "trace/dxgi/parts.h"

namespace texscope::trace::d3d11 {
namespace {

// Every creation is hooked, so an entry is overwritten when its address comes to mean another view.
hooks::PointerMap<View> views;

struct ViewKind {
  const char* call;
  UINT bindFlag;
  // The values of its ViewDimension.
  int texture2d, texture2dArray;
};

constexpr ViewKind kindOf(ID3D11ShaderResourceView*) {
  return {"CreateShaderResourceView", D3D11_BIND_SHADER_RESOURCE, D3D11_SRV_DIMENSION_TEXTURE2D,
          D3D11_SRV_DIMENSION_TEXTURE2DARRAY};
}
constexpr ViewKind kindOf(ID3D11RenderTargetView*) {
  return {"CreateRenderTargetView", D3D11_BIND_RENDER_TARGET, D3D11_RTV_DIMENSION_TEXTURE2D,
          D3D11_RTV_DIMENSION_TEXTURE2DARRAY};
}
constexpr ViewKind kindOf(ID3D11UnorderedAccessView*) {
  return {"CreateUnorderedAccessView", D3D11_BIND_UNORDERED_ACCESS, D3D11_UAV_DIMENSION_TEXTURE2D,
          D3D11_UAV_DIMENSION_TEXTURE2DARRAY};
}
constexpr ViewKind kindOf(ID3D11DepthStencilView*) {
  return {"CreateDepthStencilView", D3D11_BIND_DEPTH_STENCIL, D3D11_DSV_DIMENSION_TEXTURE2D,
          D3D11_DSV_DIMENSION_TEXTURE2DARRAY};
}

template <class Given>
View viewOf(const Resource& shared, const ViewKind& kind, const Given* given) {
  View view{shared.id};
  if constexpr (std::is_same_v<Given, D3D11_DEPTH_STENCIL_VIEW_DESC>) {
    view.readOnly = given && (given->Flags & D3D11_DSV_READ_ONLY_DEPTH);
  }
  view.range = dxgi::rangeOfView(shared.description, given, kind.texture2d, kind.texture2dArray);
  return view;
}

constexpr auto kCreateView = []<class Interface>(auto next, auto* self, ID3D11Resource* object,
                                                 const auto* given, Interface** out) {
  const Resource* shared = out ? sharedResource(object) : nullptr;
  if (!shared) {
    const HRESULT result = next(self, object, given, out);
    View* stale = result == S_OK && out ? views.find(*out) : nullptr;
    if (stale) stale->id = 0;
    return result;
  }
  if (!isProgramsCall()) return next(self, object, given, out);
  constexpr ViewKind kKind = kindOf(static_cast<Interface*>(nullptr));
  const HRESULT result = callRuntime(next, self, object, given, out);
  if (result == S_OK) {
    const Lock lock;
    views.obtain(*out) = viewOf(*shared, kKind, given);
  } else if (const Device* device = deviceOf(self)) {
    const events::Direct3dCallView wanted{given ? given->Format : DXGI_FORMAT_UNKNOWN,
                                          kKind.bindFlag};
    reportCall({.device = device->id,
                .memory = shared->memory,
                .action = events::Direct3dCallAction::View,
                .resource = shared->description,
                .view = wanted},
               kKind.call, result);
  }
  return result;
};

constexpr auto kCreateVideoView = [](auto next, auto* self, ID3D11Resource* object, auto... rest) {
  const Resource* shared = sharedResource(object);
  if (shared && isProgramsCall()) dxgi::reportUnseen(shared->id, "what the video processor does");
  return next(self, object, rest...);
};

}  // namespace

const View* sharedView(const void* view) {
  const View* known = views.find(view);
  return known && known->id ? known : nullptr;
}

bool hookViewCreation(ID3D11Device* device) {
  using hooks::hookMethods;
  bool complete =
      hookMethods(device, {method<&ID3D11Device::CreateShaderResourceView, kCreateView>(),
                           method<&ID3D11Device::CreateUnorderedAccessView, kCreateView>(),
                           method<&ID3D11Device::CreateRenderTargetView, kCreateView>(),
                           method<&ID3D11Device::CreateDepthStencilView, kCreateView>()});
  if (const auto face = query<ID3D11Device3>(device)) {
    complete &=
        hookMethods(face.Get(), {method<&ID3D11Device3::CreateShaderResourceView1, kCreateView>(),
                                 method<&ID3D11Device3::CreateUnorderedAccessView1, kCreateView>(),
                                 method<&ID3D11Device3::CreateRenderTargetView1, kCreateView>()});
  }
  if (const auto face = query<ID3D11VideoDevice>(device)) {
    complete &= hookMethods(
        face.Get(),
        {method<&ID3D11VideoDevice::CreateVideoProcessorInputView, kCreateVideoView>(),
         method<&ID3D11VideoDevice::CreateVideoProcessorOutputView, kCreateVideoView>()});
  }
  return complete;
}

}  // namespace texscope::trace::d3d11
