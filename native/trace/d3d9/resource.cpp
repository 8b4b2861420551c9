#include "trace/d3d9/resource.h"

#include <map>

namespace texscope::trace::d3d9 {
namespace {

using Dev = IDirect3DDevice9;
using DevEx = IDirect3DDevice9Ex;

hooks::PointerMap<Resource> resources;

// What the program asked for. An opening call states it too, and must state it right.
struct Wanted {
  const char* call;
  UINT width, height;
  D3DFORMAT format;
  DWORD usage = 0;
  D3DPOOL pool = D3DPOOL_DEFAULT;
  UINT levels = 1;
  D3DMULTISAMPLE_TYPE samples = D3DMULTISAMPLE_NONE;
  bool lockable = false;

  events::Direct3dResource describe(const Device& device) const {
    return {.dimension = events::Direct3dResourceDimension::Texture2d,
            .width = width,
            .height = height,
            .depth = 1,
            .mips = levels,
            .layers = 1,
            .samples = std::max<uint32_t>(samples, 1),
            .format = static_cast<uint32_t>(format),
            .d3d9 = events::Direct3d9Flags{static_cast<uint32_t>(usage),
                                           static_cast<uint32_t>(pool), device.extended}};
  }
};

HRESULT setPrivateData(Method<&IDirect3DResource9::SetPrivateData> next, IDirect3DResource9* self,
                       REFGUID key, const void* data, DWORD size, DWORD flags) {
  const Resource* shared = sharedResource(self);
  if (shared && isProgramsCall()) dxgi::reportName(shared->id, key, size, data);
  return next(self, key, data, size, flags);
}

// What may read or write the resource without a call that is traced.
const char* unseenUserOf(const Wanted& wanted) {
  if (wanted.lockable || (wanted.usage & D3DUSAGE_DYNAMIC))
    return "what the host does under a lock";
  return GetModuleHandleW(L"dxva2.dll") ? "what DXVA2 does" : nullptr;
}

template <class Object>
void track(const Device& device, Object* object, Wanted wanted, uint32_t memory, uint32_t site) {
  const InsideDriver inside;
  constexpr bool kIsTexture = std::is_same_v<Object, IDirect3DTexture9>;
  if constexpr (kIsTexture) wanted.levels = object->GetLevelCount();
  const events::Direct3dResource description = wanted.describe(device);
  const uint32_t id = dxgi::reportResource(device.id, site, memory, description);
  if (const char* user = unseenUserOf(wanted)) dxgi::reportUnseen(id, user);

  const auto faces = std::make_shared<std::map<const void*, Resource>>();
  faces->insert({object, {memory, id, description, device.context}});
  if constexpr (kIsTexture) {
    // A texture's surfaces live exactly as long as it does.
    for (UINT level = 0; level < wanted.levels; ++level) {
      ComPtr<IDirect3DSurface9> surface;
      if (FAILED(object->GetSurfaceLevel(level, surface.GetAddressOf()))) continue;
      faces->insert({surface.Get(),
                     {memory, id, description, device.context, dxgi::rangeOf(description, level)}});
    }
  }
  {
    const Lock lock;
    for (auto& [face, resource] : *faces) resources.set(face, &resource);
  }
  hooks::hookMethods(object, {method<&IDirect3DResource9::SetPrivateData, setPrivateData>()});
  const ComPtr<IUnknown> watcher = dxgi::makeWatcher([faces, memory, id] {
    dxgi::reportDestroyed(id);
    dxgi::reportDestroyed(memory, callSite("Release"));
    const Lock lock;
    for (const auto& entry : *faces) resources.erase(entry.first);
  });
  object->SetPrivateData(dxgi::kWatcherId, watcher.Get(), sizeof(IUnknown*), D3DSPD_IUNKNOWN);
}

// One call does both: it opens a handle that it is given, and otherwise fills one in.
template <class Object>
HRESULT createOrOpen(const void* self, const Wanted& wanted, Object** out, HANDLE* handle,
                     const std::function<HRESULT()>& create) {
  // In system memory, the handle is a pointer to the program's own texels.
  const bool shares = out && handle && wanted.pool != D3DPOOL_SYSTEMMEM;
  const Device* device = shares ? programsDevice(self) : nullptr;
  if (!device) return create();
  const dxgi::SharedBy source{dxgi::kD3d11TextureKmt, *handle};
  const uint32_t site = callSite(wanted.call);
  const uint32_t opened = source.handle ? dxgi::reportOpening(device->id, site, source) : 0;
  const HRESULT result = callRuntime(create);
  if (SUCCEEDED(result) && *out) {
    const uint32_t memory = opened ? opened : dxgi::reportAllocation(device->id, site);
    track(*device, *out, wanted, memory, site);
    if (!opened && *handle) dxgi::reportExport(memory, site, {dxgi::kD3d11TextureKmt, *handle});
  } else if (opened) {
    dxgi::reportFailure(opened, result, wanted.describe(*device));
  } else {
    dxgi::reportCall({.device = device->id,
                      .action = events::Direct3dCallAction::Create,
                      .resource = wanted.describe(*device)},
                     wanted.call, result);
  }
  return result;
}

HRESULT createSurface(const void* self, const Wanted& wanted, IDirect3DSurface9** out,
                      HANDLE* handle, const std::function<HRESULT()>& create) {
  const HRESULT result = createOrOpen(self, wanted, out, handle, create);
  const bool inVideoMemory = wanted.pool == D3DPOOL_DEFAULT;
  if (SUCCEEDED(result) && wanted.lockable && inVideoMemory && programsDevice(self))
    hookLocks(*out);
  return result;
}

HRESULT createTexture(Method<&Dev::CreateTexture> next, Dev* self, UINT width, UINT height,
                      UINT levels, DWORD usage, D3DFORMAT format, D3DPOOL pool,
                      IDirect3DTexture9** out, HANDLE* handle) {
  return createOrOpen(
      self, {"CreateTexture", width, height, format, usage, pool, levels}, out, handle,
      [&] { return next(self, width, height, levels, usage, format, pool, out, handle); });
}

// `more` is the further usage that the Ex variants take. A depth surface's `flag` means "discard".
template <dxgi::Name kName, DWORD kUsage>
constexpr auto kCreateTarget = [](auto next, auto* self, UINT width, UINT height, D3DFORMAT format,
                                  D3DMULTISAMPLE_TYPE samples, DWORD quality, BOOL flag,
                                  IDirect3DSurface9** out, HANDLE* handle, auto... more) {
  const bool lockable = flag && kUsage == D3DUSAGE_RENDERTARGET;
  const Wanted wanted{kName.text,      width, height,  format,  (kUsage | ... | more),
                      D3DPOOL_DEFAULT, 1,     samples, lockable};
  return createSurface(self, wanted, out, handle, [&] {
    return next(self, width, height, format, samples, quality, flag, out, handle, more...);
  });
};

constexpr auto kCreateRenderTarget = kCreateTarget<"CreateRenderTarget", D3DUSAGE_RENDERTARGET>;
constexpr auto kCreateDepth = kCreateTarget<"CreateDepthStencilSurface", D3DUSAGE_DEPTHSTENCIL>;

constexpr auto kCreatePlain = [](auto next, auto* self, UINT width, UINT height, D3DFORMAT format,
                                 D3DPOOL pool, IDirect3DSurface9** out, HANDLE* handle,
                                 auto... more) {
  Wanted wanted{"CreateOffscreenPlainSurface", width, height, format,
                (DWORD{0} | ... | more),       pool};
  wanted.lockable = true;
  return createSurface(self, wanted, out, handle, [&] {
    return next(self, width, height, format, pool, out, handle, more...);
  });
};

}  // namespace

const Resource* sharedResource(const void* object) { return resources.find(object); }

bool hookResourceCreation(Dev* object, bool extended) {
  using hooks::hookMethods;
  return hookMethods(object, {method<&Dev::CreateTexture, createTexture>(),
                              method<&Dev::CreateRenderTarget, kCreateRenderTarget>(),
                              method<&Dev::CreateDepthStencilSurface, kCreateDepth>(),
                              method<&Dev::CreateOffscreenPlainSurface, kCreatePlain>()}) &&
         (!extended ||
          hookMethods(object, {method<&DevEx::CreateRenderTargetEx, kCreateRenderTarget>(),
                               method<&DevEx::CreateDepthStencilSurfaceEx, kCreateDepth>(),
                               method<&DevEx::CreateOffscreenPlainSurfaceEx, kCreatePlain>()}));
}

}  // namespace texscope::trace::d3d9
