#include "direct3d/d3d11_texture.h"

#include <utility>

namespace texscope::direct3d {
namespace {

UINT bindFlags(const ImageSpec& spec) {
  UINT flags = spec.format.isDepth() ? D3D11_BIND_DEPTH_STENCIL : 0;
  if (spec.usage & kSampled) flags |= D3D11_BIND_SHADER_RESOURCE;
  if (spec.usage & kStorage) flags |= D3D11_BIND_UNORDERED_ACCESS;
  if (spec.usage & kColourAttachment) flags |= D3D11_BIND_RENDER_TARGET;
  return flags;
}

ComPtr<IDXGISwapChain1> createCompositionChain(Context11& context, const ImageSpec& spec) {
  // A swap chain must come from the factory that made its device.
  ComPtr<IDXGIAdapter> adapter;
  check(as<IDXGIDevice>(context.device, "a swap chain")->GetAdapter(&adapter), "GetAdapter");
  ComPtr<IDXGIFactory2> factory;
  check(adapter->GetParent(IID_PPV_ARGS(&factory)), "GetParent");
  DXGI_SWAP_CHAIN_DESC1 description{spec.width, spec.height, plainDescription(spec).Format};
  description.SampleDesc.Count = 1;
  description.BufferUsage = DXGI_USAGE_RENDER_TARGET_OUTPUT;
  description.BufferCount = 2;
  description.Scaling = DXGI_SCALING_STRETCH;
  description.SwapEffect = DXGI_SWAP_EFFECT_FLIP_SEQUENTIAL;
  description.AlphaMode = DXGI_ALPHA_MODE_IGNORE;
  ComPtr<IDXGISwapChain1> chain;
  check(factory->CreateSwapChainForComposition(context.device.Get(), &description, nullptr, &chain),
        "CreateSwapChainForComposition");
  return chain;
}

}  // namespace

ComPtr<ID3D11Texture2D> openShared(Context11& context, HANDLE handle, bool nt) {
  ComPtr<ID3D11Texture2D> texture;
  if (nt) {
    check(as<ID3D11Device1>(context.device, "NT handles")
              ->OpenSharedResource1(handle, IID_PPV_ARGS(&texture)),
          "OpenSharedResource1");
  } else {
    check(context.device->OpenSharedResource(handle, IID_PPV_ARGS(&texture)), "OpenSharedResource");
  }
  if (!texture) throw Error("bad-handle", "The resource is not a 2D texture");
  return texture;
}

SharedResource describeShared(ID3D11Texture2D* texture) {
  D3D11_TEXTURE2D_DESC d;
  texture->GetDesc(&d);
  auto binds = [&d](UINT flag) { return (d.BindFlags & flag) != 0; };
  return {.kind = "d3d11-texture",
          .width = d.Width,
          .height = d.Height,
          .mips = d.MipLevels,
          .layers = d.ArraySize,
          .samples = d.SampleDesc.Count,
          .dxgiFormat = static_cast<uint32_t>(d.Format),
          .sampled = binds(D3D11_BIND_SHADER_RESOURCE),
          .storage = binds(D3D11_BIND_UNORDERED_ACCESS),
          .renderTarget = binds(D3D11_BIND_RENDER_TARGET),
          .depthStencil = binds(D3D11_BIND_DEPTH_STENCIL),
          .keyedMutex = (d.MiscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX) != 0,
          .miscFlags = d.MiscFlags};
}

Texture11::Texture11(Context11& context, const ImageSpec& spec, const Handles* imported)
    : Texture(spec), context_(context), staging_(context, spec_) {
  if (spec.samples > 1) Samples11::checkSupport(context, spec);
  if (imported) {
    texture_ = openShared(context, os::toHandle(imported->memory), spec.handleType.kind == "nt");
  } else {
    exportTexture();
  }
  const SharedResource real = describeShared(texture_.Get());
  real.expect(spec);
  if (spec.samples > 1) samples_.emplace(context, spec_, texture_.Get());
  if (real.keyedMutex) mutex_ = as<IDXGIKeyedMutex>(texture_, "a keyed mutex");
  if (spec.semaphore) shareFence(imported);
  facts_.dedicated = facts_.requiresDedicated = true;
  facts_.miscFlags = real.miscFlags;
}

Texture11::~Texture11() {
  renderer_.reset();
  samples_.reset();
  swapChain_.Reset();
  mutex_.Reset();
  texture_.Reset();
  // Direct3D destroys objects only at the next flush, and a KMT handle works until then.
  context_.commands->Flush();
}

void Texture11::exportTexture() {
  if (spec_.offset) {
    throw Error("bad-input", "A Direct3D 11 texture has no offset", "Use offset 0.");
  }
  const bool nt = spec_.handleType.kind == "nt";
  D3D11_TEXTURE2D_DESC description = plainDescription(spec_);
  description.SampleDesc.Count = spec_.samples;
  description.BindFlags = bindFlags(spec_);
  // A depth texture can be sampled only if it is typeless.
  if (description.Format == DXGI_FORMAT_D16_UNORM) description.Format = DXGI_FORMAT_R16_TYPELESS;
  if (description.Format == DXGI_FORMAT_D32_FLOAT) description.Format = DXGI_FORMAT_R32_TYPELESS;
  // These two exclude each other, and an NT handle needs one of them.
  description.MiscFlags =
      spec_.nativeMutex ? D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX : D3D11_RESOURCE_MISC_SHARED;
  if (nt) description.MiscFlags |= D3D11_RESOURCE_MISC_SHARED_NTHANDLE;
  texture_ = context_.createTexture(description);

  HANDLE handle = nullptr;
  if (nt) {
    const std::wstring name = os::widen(spec_.objectName.value_or(""));
    checkNamed(as<IDXGIResource1>(texture_, "NT handles")
                   ->CreateSharedHandle(nullptr,
                                        DXGI_SHARED_RESOURCE_READ | DXGI_SHARED_RESOURCE_WRITE,
                                        name.empty() ? nullptr : name.c_str(), &handle));
    owned_ = os::adopt(handle);
  } else {
    check(as<IDXGIResource>(texture_, "sharing")->GetSharedHandle(&handle), "GetSharedHandle");
  }
  if (!handle || handle == INVALID_HANDLE_VALUE) {
    throw Error("unsupported", "Direct3D 11 gave no handle for the texture");
  }
  handle_ = os::fromHandle(handle);
}

void Texture11::shareFence(const Handles* imported) {
  const HANDLE foreign = fence_.toImport(spec_, imported);
  const auto device = as<ID3D11Device5>(context_.device, "shared fences");
  if (foreign) {
    return check(device->OpenSharedFence(foreign, IID_PPV_ARGS(&fence_.fence)), "OpenSharedFence");
  }
  check(device->CreateFence(0, D3D11_FENCE_FLAG_SHARED, IID_PPV_ARGS(&fence_.fence)),
        "CreateFence");
  HANDLE handle = nullptr;
  check(fence_.fence->CreateSharedHandle(nullptr, GENERIC_ALL, nullptr, &handle),
        "CreateSharedHandle");
  fence_.exported = os::adopt(handle);
}

void Texture11::lock(uint64_t key, uint32_t timeoutMs) {
  if (!mutex_) throw Error("mutex-misuse", "The texture has no native keyed mutex");
  if (held_) throw Error("mutex-misuse", "Texscope already holds this keyed mutex");
  // DXVK times out at once, however long it may wait, so any time that is left is spent polling.
  HRESULT result = S_OK;
  const auto isSettled = [&, wait = timeoutMs]() mutable {
    result = mutex_->AcquireSync(key, std::exchange(wait, 0));
    return result != WAIT_TIMEOUT;
  };
  // A timeout and an abandonment both pass SUCCEEDED.
  if (!pollUntil(isSettled, timeoutMs)) {
    throw Error("mutex-timeout", "The keyed mutex was not free with key " + std::to_string(key) +
                                     " within " + grouped(timeoutMs) + " ms");
  }
  if (result == static_cast<HRESULT>(WAIT_ABANDONED)) {
    throw Error("mutex-abandoned", "The keyed mutex is abandoned: its holder ended with it held");
  }
  check(result == S_OK || FAILED(result) ? result : E_FAIL, "AcquireSync");
  held_ = true;
}

void Texture11::unlock(uint64_t key) {
  if (!held_) throw Error("mutex-misuse", "Texscope does not hold this keyed mutex");
  held_ = false;
  check(mutex_->ReleaseSync(key), "ReleaseSync");
}

void Texture11::access(const Sync& sync, bool writes, const std::function<void()>& work) {
  const bool fenced = fence_.await(sync);
  if (sync.keys) lock(sync.keys->acquire, sync.timeoutMs);
  // Direct3D would drop the copy without a word, and the result would be black.
  if (mutex_ && !held_) {
    throw Error("mutex-timeout",
                "The keyed mutex is not free, and Direct3D 11 reads nothing without it",
                "Give the key that it was released with, or import the texture with Vulkan.");
  }
  try {
    work();
    if (fenced && writes) {
      check(as<ID3D11DeviceContext4>(context_.commands, "shared fences")
                ->Signal(fence_.fence.Get(), *fence_.value() + 1),
            "Signal");
    }
    context_.finish();
  } catch (...) {
    if (sync.keys) unlock(sync.keys->acquire);
    throw;
  }
  if (sync.keys) unlock(sync.keys->release);
}

void Texture11::read(Subresource where, const Sync& sync, const TexelReader& reader) {
  access(sync, false, [&] {
    if (!samples_) return staging_.copyFrom(texture_.Get(), where);
    samples_->flatten(where);
    staging_.copyFrom(samples_->plain(), {});
  });
  reader(staging_.fetch());
}

void Texture11::write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) {
  access(sync, true, [&] {
    if (!samples_) return staging_.upload(texture_.Get(), where, texels);
    staging_.upload(samples_->plain(), {}, texels);
    samples_->spread(where);
  });
}

void Texture11::draw(const Scene& scene, const Sync& sync) {
  if (!renderer_) renderer_ = std::make_unique<Renderer>(context_, spec_);
  ID3D11Texture2D* drawn = renderer_->draw(scene);
  access(sync, true, [&] {
    ID3D11Texture2D* target = samples_ ? samples_->plain() : texture_.Get();
    context_.commands->CopySubresourceRegion(target, 0, 0, 0, 0, drawn, 0, nullptr);
    if (samples_) samples_->spread({});
  });
}

void Texture11::compose(const Sync& sync, const TexelReader& reader) {
  if (!swapChain_) swapChain_ = createCompositionChain(context_, spec_);
  ComPtr<ID3D11Texture2D> back;
  check(swapChain_->GetBuffer(0, IID_PPV_ARGS(&back)), "GetBuffer");
  access(sync, false, [&] {
    context_.commands->CopySubresourceRegion(back.Get(), 0, 0, 0, 0, texture_.Get(), 0, nullptr);
    staging_.copyFrom(back.Get(), {});
  });
  reader(staging_.fetch());
  check(swapChain_->Present(0, 0), "Present");
}

}  // namespace texscope::direct3d
