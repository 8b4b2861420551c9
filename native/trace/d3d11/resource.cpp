#include "trace/d3d11/resource.h"

#include <algorithm>
#include <array>

#include "trace/d3d11/context.h"
#include "trace/d3d11/lifetime.h"

namespace texscope::trace::d3d11 {
namespace {

using events::Direct3dCallAction;
using events::Direct3dResource;
using Dimension = events::Direct3dResourceDimension;

constexpr UINT kSharingFlags = D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX |
                               D3D11_RESOURCE_MISC_SHARED_NTHANDLE;

hooks::PointerMap<Resource> resources;

template <class Given>
Direct3dResource descriptionOf(const Given& given) {
  Direct3dResource made{Dimension::Buffer, 1, 1, 1, 1, 1, 1, DXGI_FORMAT_UNKNOWN};
  if constexpr (requires { given.ByteWidth; }) {
    made.width = given.ByteWidth;
  } else {
    made = {Dimension::Texture1d, given.Width, 1, 1, given.MipLevels, 1, 1, given.Format};
  }
  if constexpr (requires { given.Height; }) made.height = given.Height;
  if constexpr (requires { given.ArraySize; }) made.layers = given.ArraySize;
  if constexpr (requires { given.SampleDesc; }) {
    made.dimension = Dimension::Texture2d;
    made.samples = given.SampleDesc.Count;
  }
  if constexpr (requires { given.Depth; }) {
    made.dimension = Dimension::Texture3d;
    made.depth = given.Depth;
  }
  made.d3d11 = {given.Usage, given.BindFlags, given.CPUAccessFlags, given.MiscFlags};
  return made;
}

template <class Interface, class Given>
Direct3dResource describeAs(ID3D11Resource* object) {
  Given given{};
  static_cast<Interface*>(object)->GetDesc(&given);
  return descriptionOf(given);
}

Resource* sharedResourceOf(IUnknown* face) { return sharedResource(dxgi::identityOf(face)); }

// ---- Handles

void reportNoHandle(IDXGIResource* face, const Resource* shared, Direct3dCallAction action,
                    const char* call, HRESULT result) {
  // Direct3D 10's resources are of the same classes.
  const auto object = query<ID3D11Resource>(face);
  ComPtr<ID3D11Device> owner;
  if (object) object->GetDevice(owner.GetAddressOf());
  const Device* device = deviceOf(owner.Get());
  if (!device) return;
  events::Direct3dCall refused{
      .device = device->id, .action = action, .resource = describe(object.Get())};
  if (shared) refused.memory = shared->memory;
  reportCall(refused, call, result);
}

HRESULT getSharedHandle(Method<&IDXGIResource::GetSharedHandle> next, IDXGIResource* self,
                        HANDLE* handle) {
  if (!handle || !isProgramsCall()) return next(self, handle);
  const HRESULT result = callRuntime(next, self, handle);
  Resource* shared = sharedResourceOf(self);
  // For a resource that is not shared, the call succeeds and gives a null handle.
  if (FAILED(result) || !*handle) {
    reportNoHandle(self, shared, Direct3dCallAction::KmtHandle, "GetSharedHandle", result);
  } else if (shared && !shared->hasKmtHandle.exchange(true)) {
    dxgi::reportExport(shared->memory, callSite("GetSharedHandle"),
                       {dxgi::kD3d11TextureKmt, *handle});
  }
  return result;
}

HRESULT createSharedHandle(Method<&IDXGIResource1::CreateSharedHandle> next, IDXGIResource1* self,
                           const SECURITY_ATTRIBUTES* attributes, DWORD access, const WCHAR* name,
                           HANDLE* handle) {
  if (!handle || !isProgramsCall()) return next(self, attributes, access, name, handle);
  const HRESULT result = callRuntime(next, self, attributes, access, name, handle);
  const Resource* shared = sharedResourceOf(self);
  if (FAILED(result)) {
    reportNoHandle(self, shared, Direct3dCallAction::NtHandle, "CreateSharedHandle", result);
  } else if (shared) {
    dxgi::reportExport(shared->memory, callSite("CreateSharedHandle"),
                       {dxgi::kD3d11Texture, *handle, name});
  }
  return result;
}

// ---- Keyed mutexes

void reportTurn(const Resource& shared, events::MutexAction action, UINT64 key, uint32_t site) {
  const Lock lock;
  emitActivity(events::Mutex{.memory = shared.memory,
                             .queue = shared.immediate->queue(),
                             .action = action,
                             .key = {key},
                             .site = site},
               system::now());
}

HRESULT acquireSync(Method<&IDXGIKeyedMutex::AcquireSync> next, IDXGIKeyedMutex* self, UINT64 key,
                    DWORD timeoutMs) {
  using enum events::MutexAction;
  Resource* shared = isProgramsCall() ? sharedResourceOf(self) : nullptr;
  // A second acquire fails at once, and waits for nobody.
  if (!shared || shared->holdsMutex) return next(self, key, timeoutMs);
  const uint32_t site = frequentCallSite("AcquireSync", next.caller);
  if (timeoutMs) reportTurn(*shared, Wait, key, site);
  const HRESULT result = callRuntime(next, self, key, timeoutMs);
  shared->holdsMutex = result == S_OK;
  shared->immediate->beginStretch();
  shared->immediate->frames->noteWait();
  const bool abandoned = result == static_cast<HRESULT>(WAIT_ABANDONED);
  reportTurn(*shared, result == S_OK ? Acquired : abandoned ? Abandoned : Timeout, key, site);
  return result;
}

HRESULT releaseSync(Method<&IDXGIKeyedMutex::ReleaseSync> next, IDXGIKeyedMutex* self, UINT64 key) {
  Resource* shared = isProgramsCall() ? sharedResourceOf(self) : nullptr;
  if (!shared || !shared->holdsMutex.exchange(false)) return next(self, key);
  // Before the call, which lets the next holder in.
  const Call call{"ReleaseSync", next.caller};
  shared->immediate->frames->noteFlush(call, shared);
  shared->immediate->flush(call);
  reportTurn(*shared, events::MutexAction::Release, key, call.site());
  return callRuntime(next, self, key);
}

// ---- Names and lifetimes

constexpr auto kSetPrivateData = [](auto next, auto* self, REFGUID key, UINT size,
                                    const void* data) {
  const Resource* shared = sharedResourceOf(self);
  if (!shared || !isProgramsCall()) return next(self, key, size, data);
  dxgi::reportName(shared->id, key, size, data);
  return callRuntime(next, self, key, size, data);
};

ULONG release(Method<&IUnknown::Release> next, IUnknown* self) {
  Resource* found = sharedResource(self);
  if (!found) return next(self);
  const std::shared_ptr<Resource> shared = found->shared_from_this();
  Frames& frames = *shared->immediate->frames;
  const ComPtr<ID3D11Device> owner = watchRelease(&frames);
  // Whoever has it exclusively is only adding a reference, which never leads here.
  AcquireSRWLockShared(&shared->releasing);
  const ULONG left = next(self);
  ReleaseSRWLockShared(&shared->releasing);
  // Microsoft's runtime destroys an object later, at a flush.
  if (left == 0 && !shared->destroyed && isProgramsCall())
    shared->releaseSite = callSite("Release");
  if (left == 0 && owner) frames.readbacks.dropSpares();
  return left;
}

// These serve the whole class, so a call for the handle of an unshared texture is seen too.
void hookHandleCalls(ID3D11Resource* object) {
  using hooks::hookMethods;
  hookMethods(object, {method<&IUnknown::Release, release>(),
                       method<&ID3D11DeviceChild::SetPrivateData, kSetPrivateData>()});
  if (const auto face = query<IDXGIResource>(object)) {
    hookMethods(face.Get(), {method<&IDXGIResource::GetSharedHandle, getSharedHandle>(),
                             method<&IDXGIObject::SetPrivateData, kSetPrivateData>()});
  }
  if (const auto face = query<IDXGIResource1>(object)) {
    hookMethods(face.Get(), {method<&IDXGIResource::GetSharedHandle, getSharedHandle>(),
                             method<&IDXGIResource1::CreateSharedHandle, createSharedHandle>()});
  }
}

// What may read or write the resource without a call that is traced.
const char* unseenUserOf(const Direct3dResource& description) {
  const events::Direct3d11Flags& flags = *description.d3d11;
  constexpr UINT kVideo = D3D11_BIND_DECODER | D3D11_BIND_VIDEO_ENCODER;
  constexpr UINT kGeometry = D3D11_BIND_VERTEX_BUFFER | D3D11_BIND_INDEX_BUFFER |
                             D3D11_BIND_CONSTANT_BUFFER | D3D11_BIND_STREAM_OUTPUT;
  if (flags.bindFlags & kVideo) return "what the video decoder or encoder does";
  if (flags.bindFlags & kGeometry) return "its use for vertices, indices or constants";
  if (flags.miscFlags & D3D11_RESOURCE_MISC_GDI_COMPATIBLE) return "what GDI draws";
  if (const char* use = dxgi::unseenComputeUse()) return use;
  return GetModuleHandleW(L"d2d1.dll") ? "all that Direct2D does" : nullptr;
}

uint32_t track(const Device& device, ID3D11Resource* object, uint32_t memory, uint32_t site) {
  const InsideDriver inside;
  const auto shared = std::make_shared<Resource>();
  shared->memory = memory;
  shared->description = describe(object);
  shared->immediate = device.immediate;
  shared->object = object;
  shared->id = dxgi::reportResource(device.id, site, memory, shared->description);
  if (const char* user = unseenUserOf(shared->description)) dxgi::reportUnseen(shared->id, user);

  hookHandleCalls(object);
  if (const auto mutex = query<IDXGIKeyedMutex>(object)) {
    hooks::hookMethods(mutex.Get(), {method<&IDXGIKeyedMutex::AcquireSync, acquireSync>(),
                                     method<&IDXGIKeyedMutex::ReleaseSync, releaseSync>()});
  }
  const std::array<const void*, 3> faces{object, query<ID3D11Resource>(object).Get(),
                                         dxgi::identityOf(object)};
  {
    const Lock lock;
    for (const void* face : faces) resources.set(face, shared.get());
  }
  device.immediate->frames->add(shared);
  dxgi::whenDestroyed(object, [shared, faces] {
    shared->destroyed = true;
    shared->immediate->frames->remove(shared->id);
    const uint32_t released = shared->releaseSite;
    dxgi::reportDestroyed(shared->id);
    dxgi::reportDestroyed(shared->memory, released ? released : callSite("Release"));
    const Lock lock;
    for (const void* face : faces) resources.erase(face);
  });
  return shared->id;
}

// ---- Creating and opening

// The runtime uploads initial data by itself, on no queue that the program could wait for.
void reportInitialData(uint32_t id, uint32_t site) {
  const Lock lock;
  const double time = system::now();
  emitActivity(events::Submit{.site = site}, time);
  emitActivity(
      events::Access{.id = id, .site = site, .mode = events::AccessMode::Write, .initial = true},
      time);
}

const char* creatorOf(Dimension dimension) {
  constexpr const char* kCalls[] = {"CreateBuffer", "CreateTexture1D", "CreateTexture2D",
                                    "CreateTexture3D"};
  return kCalls[static_cast<size_t>(dimension)];
}

constexpr auto kCreateResource = [](auto next, auto* self, const auto* given,
                                    const D3D11_SUBRESOURCE_DATA* data, auto** out) {
  const Device* device = deviceOf(self);
  // With no `out`, the program only asks whether the description is valid.
  if (!device || !given || !out) return next(self, given, data, out);
  if (!(given->MiscFlags & kSharingFlags)) {
    const HRESULT result = next(self, given, data, out);
    if constexpr (requires { given->SampleDesc; }) {
      if (result == S_OK && !hooks::isHooked(*out) && isProgramsCall()) hookHandleCalls(*out);
    }
    return result;
  }
  if (!isProgramsCall()) return next(self, given, data, out);
  const HRESULT result = callRuntime(next, self, given, data, out);
  const Direct3dResource wanted = descriptionOf(*given);
  const char* call = creatorOf(wanted.dimension);
  if (FAILED(result) || given->Usage != D3D11_USAGE_DEFAULT || given->CPUAccessFlags) {
    reportCall({.device = device->id, .action = Direct3dCallAction::Create, .resource = wanted},
               call, result);
  }
  if (result != S_OK) return result;
  const uint32_t site = callSite(call);
  const uint32_t id = track(*device, *out, dxgi::reportAllocation(device->id, site), site);
  if (data) reportInitialData(id, site);
  return result;
};

template <class Open>
HRESULT openShared(const void* self, const char* call, const dxgi::SharedBy& source, void** out,
                   Open open) {
  const Device* device = deviceOf(self);
  if (!device || !out || !isProgramsCall()) return open();
  const uint32_t site = callSite(call);
  const uint32_t memory = dxgi::reportOpening(device->id, site, source);
  const HRESULT result = callRuntime(open);
  const auto object =
      SUCCEEDED(result) && *out ? query<ID3D11Resource>(static_cast<IUnknown*>(*out)) : nullptr;
  if (object) {
    dxgi::reportOpened(memory, site, source);
    track(*device, object.Get(), memory, site);
  } else {
    dxgi::reportFailure(memory, FAILED(result) ? result : E_NOINTERFACE);
  }
  return result;
}

HRESULT openKmt(Method<&ID3D11Device::OpenSharedResource> next, ID3D11Device* self, HANDLE handle,
                REFIID kind, void** out) {
  return openShared(self, "OpenSharedResource", {dxgi::kD3d11TextureKmt, handle}, out,
                    [&] { return next(self, handle, kind, out); });
}

HRESULT openNt(Method<&ID3D11Device1::OpenSharedResource1> next, ID3D11Device1* self, HANDLE handle,
               REFIID kind, void** out) {
  return openShared(self, "OpenSharedResource1", {dxgi::kD3d11Texture, handle}, out,
                    [&] { return next(self, handle, kind, out); });
}

HRESULT openNamed(Method<&ID3D11Device1::OpenSharedResourceByName> next, ID3D11Device1* self,
                  const WCHAR* name, DWORD access, REFIID kind, void** out) {
  return openShared(self, "OpenSharedResourceByName", {dxgi::kD3d11Texture, nullptr, name}, out,
                    [&] { return next(self, name, access, kind, out); });
}

}  // namespace

Resource* sharedResource(const void* object) { return resources.find(object); }

Direct3dResource describe(ID3D11Resource* object) {
  D3D11_RESOURCE_DIMENSION dimension = D3D11_RESOURCE_DIMENSION_UNKNOWN;
  object->GetType(&dimension);
  switch (dimension) {
    case D3D11_RESOURCE_DIMENSION_TEXTURE1D:
      return describeAs<ID3D11Texture1D, D3D11_TEXTURE1D_DESC>(object);
    case D3D11_RESOURCE_DIMENSION_TEXTURE2D:
      return describeAs<ID3D11Texture2D, D3D11_TEXTURE2D_DESC>(object);
    case D3D11_RESOURCE_DIMENSION_TEXTURE3D:
      return describeAs<ID3D11Texture3D, D3D11_TEXTURE3D_DESC>(object);
    case D3D11_RESOURCE_DIMENSION_BUFFER:
      return describeAs<ID3D11Buffer, D3D11_BUFFER_DESC>(object);
    default:
      return descriptionOf(D3D11_BUFFER_DESC{});
  }
}

bool hookResourceCreation(ID3D11Device* device) {
  using hooks::hookMethods;
  bool complete = hookMethods(device, {method<&ID3D11Device::CreateBuffer, kCreateResource>(),
                                       method<&ID3D11Device::CreateTexture1D, kCreateResource>(),
                                       method<&ID3D11Device::CreateTexture2D, kCreateResource>(),
                                       method<&ID3D11Device::CreateTexture3D, kCreateResource>(),
                                       method<&ID3D11Device::OpenSharedResource, openKmt>()});
  if (const auto face = query<ID3D11Device1>(device)) {
    complete &=
        hookMethods(face.Get(), {method<&ID3D11Device1::OpenSharedResource1, openNt>(),
                                 method<&ID3D11Device1::OpenSharedResourceByName, openNamed>()});
  }
  if (const auto face = query<ID3D11Device3>(device)) {
    complete &=
        hookMethods(face.Get(), {method<&ID3D11Device3::CreateTexture2D1, kCreateResource>(),
                                 method<&ID3D11Device3::CreateTexture3D1, kCreateResource>()});
  }
  return complete;
}

}  // namespace texscope::trace::d3d11
