// A Direct3D 11 producer, which starts its consumer as a second process: itself again, or with
// vulkan=1, trace_share.exe. Both are correct unless an option says otherwise.
#include <algorithm>

#include "d3d11_side.h"

namespace {

constexpr UINT kNtHandle = D3D11_RESOURCE_MISC_SHARED_NTHANDLE;

// Takes the keyed mutex if the options name a key, and gives it back at the end of the scope.
struct Turn {
  Turn(const Options& given, const ComPtr<ID3D11Texture2D>& texture) : options(given) {
    if (!options.has("acquire")) return;
    mutex = as<IDXGIKeyedMutex>(texture);
    result = mutex->AcquireSync(options.number("acquire"), options.number("timeout", kPatienceMs));
  }
  ~Turn() {
    if (result == S_OK && options.has("release")) mutex->ReleaseSync(options.number("release"));
  }

  const Options options;
  ComPtr<IDXGIKeyedMutex> mutex;
  HRESULT result = S_FALSE;
};

struct Consumer : Direct3dSide {
  using Direct3dSide::Direct3dSide;

  HRESULT openAs(const std::string& call, HANDLE handle, ComPtr<ID3D11Texture2D>& texture) {
    void** out = reinterpret_cast<void**>(texture.GetAddressOf());
    const IID& id = __uuidof(ID3D11Texture2D);
    if (call == "name") return device->OpenSharedResourceByName(L"Shared", GENERIC_ALL, id, out);
    if (call == "nt") return device->OpenSharedResource1(handle, id, out);
    return device->OpenSharedResource(handle, id, out);
  }

  // Null if it fails.
  ComPtr<ID3D11Texture2D> open() {
    const bool isNt = options.number("misc") & kNtHandle;
    const bool copies = isNt && !options.has("rawNumber");
    const uint64_t given = options.number<uint64_t>("handle") & options.number("mask", ~0ull);
    const HANDLE handle = copies ? takeHandle(options, "handle") : reinterpret_cast<HANDLE>(given);
    ComPtr<ID3D11Texture2D> texture;
    HRESULT result = openAs(options.text("open", isNt ? "nt" : "kmt"), handle, texture);
    if (FAILED(result) && options.has("fallBack")) {
      result = openAs(options.text("fallBack"), handle, texture);
    }
    if (FAILED(result)) printf("open: %lx\n", result);
    if (copies && !options.has("keepHandle")) CloseHandle(handle);
    return texture;
  }

  bool drawFrom(ID3D11Texture2D* texture, ID3D11Texture2D* staging) {
    D3D11_SHADER_RESOURCE_VIEW_DESC wanted{options.number("viewFormat", description().Format),
                                           D3D11_SRV_DIMENSION_TEXTURE2D};
    wanted.Texture2D = {0, 1};
    ComPtr<ID3D11ShaderResourceView> view;
    if (FAILED(device->CreateShaderResourceView(texture, &wanted, &view))) return false;
    const auto target = create(description());
    prepareDraw(target.Get());
    usePixelShader(kReadingShader);
    context->PSSetShaderResources(kShownSlot, 1, view.GetAddressOf());
    context->Draw(3, 0);
    context->CopyResource(staging, target.Get());
    return true;
  }

  void read(const ComPtr<ID3D11Texture2D>& texture) {
    const auto staging = createStaging();
    {
      const Turn turn(options, texture);
      if (turn.result == WAIT_TIMEOUT && options.has("checkTimeout")) return;
      if (options.text("read") == "draw") {
        if (!drawFrom(texture.Get(), staging.Get())) return;
      } else {
        context->CopyResource(staging.Get(), texture.Get());
      }
    }
    // The view is still bound, but this shader does not read it.
    if (options.text("read") == "draw") usePixelShader(kGreyShader), context->Draw(3, 0);
    const std::vector<uint32_t> texels = texelsOf(staging.Get());
    const bool black = std::ranges::all_of(texels, [](uint32_t texel) { return !texel; });
    puts(black ? "black" : texels == pattern() ? "pattern" : "other");
    context->ClearState();
  }

  void run() {
    if (options.has("fence")) {
      const HANDLE handle = takeHandle(options, "fence");
      ComPtr<ID3D11Fence> fence;
      CHECK(device->OpenSharedFence(handle, IID_PPV_ARGS(fence.GetAddressOf())));
      CloseHandle(handle);
      CHECK(context->Wait(fence.Get(), 1));
    }
    for (uint32_t frame = options.number("frames", 1); frame > 0; --frame) {
      ComPtr<ID3D11Texture2D> texture = open();
      if (!texture) return;
      if (frame == 1) read(texture), pauseIfAsked(options);
      if (options.has("keepTexture")) texture.Detach();
    }
  }
};

struct Producer : Direct3dSide {
  using Direct3dSide::Direct3dSide;

  void update(ID3D11DeviceContext* by, ID3D11Texture2D* target) {
    by->UpdateSubresource(target, 0, nullptr, pattern().data(), 4 * description().Width, 0);
  }

  void dispatch() {
    const auto code = compile(
        "RWTexture2D<float4> image : register(u1);"
        "[numthreads(1, 1, 1)] void main() { image[uint2(0, 0)] = 0.5; }",
        "cs_5_0");
    ComPtr<ID3D11ComputeShader> shader;
    ComPtr<ID3D11UnorderedAccessView> view;
    CHECK(device->CreateComputeShader(code->GetBufferPointer(), code->GetBufferSize(), nullptr,
                                      &shader));
    CHECK(device->CreateUnorderedAccessView(texture.Get(), nullptr, &view));
    context->CSSetShader(shader.Get(), nullptr, 0);
    context->CSSetUnorderedAccessViews(1, 1, view.GetAddressOf(), nullptr);
    context->Dispatch(1, 1, 1);
  }

  void write(const std::string& how) {
    if (how == "update") update(context.Get(), texture.Get());
    if (how == "dispatch") dispatch();
    if (how == "draw") prepareDraw(texture.Get()), usePixelShader(kGreyShader), context->Draw(3, 0);
    if (how == "clear") {
      ComPtr<ID3D11RenderTargetView> view;
      CHECK(device->CreateRenderTargetView(texture.Get(), nullptr, &view));
      const float grey[] = {0.5, 0.5, 0.5, 0.5};
      context->ClearRenderTargetView(view.Get(), grey);
    }
    if (how == "copy") {
      const auto source = create(description());
      update(context.Get(), source.Get());
      context->CopySubresourceRegion(texture.Get(), 0, 0, 0, 0, source.Get(), 0, nullptr);
    }
    if (how == "deferred") {
      ComPtr<ID3D11DeviceContext> deferred;
      ComPtr<ID3D11CommandList> list;
      CHECK(device->CreateDeferredContext(0, &deferred));
      update(deferred.Get(), texture.Get());
      CHECK(deferred->FinishCommandList(FALSE, &list));
      context->ExecuteCommandList(list.Get(), FALSE);
    }
  }

  void finish(const std::string& how) {
    if (how == "flush") context->Flush();
    if (how == "present") CHECK(createSwapChain()->Present(0, 0));
    if (how == "query") waitUntilIdle();
    if (how == "unread-query") endEventQuery();
    if (how == "map") {
      const auto staging = createStaging();
      context->CopyResource(staging.Get(), texture.Get());
      texelsOf(staging.Get());
    }
    if (how.starts_with("fence")) {
      CHECK(device->CreateFence(0, D3D11_FENCE_FLAG_SHARED, IID_PPV_ARGS(fence.GetAddressOf())));
      CHECK(fence->CreateSharedHandle(nullptr, GENERIC_ALL, nullptr, &fenceHandle));
      CHECK(context->Signal(fence.Get(), 1));
      context->Flush();
    }
    if (how == "fence-event") {
      const HANDLE event = CreateEventA(nullptr, FALSE, FALSE, nullptr);
      CHECK(fence->SetEventOnCompletion(1, event));
      WaitForSingleObject(event, kPatienceMs);
    }
  }

  // Null if it fails.
  HANDLE share(const std::string& how) {
    const auto resource = as<IDXGIResource1>(texture);
    const wchar_t* name = options.text("open") == "name" ? L"Shared" : nullptr;
    HANDLE handle = nullptr;
    if (how == "nt") resource->CreateSharedHandle(nullptr, GENERIC_ALL, name, &handle);
    if (how == "kmt") resource->GetSharedHandle(&handle);
    return handle;
  }

  void run() {
    D3D11_TEXTURE2D_DESC wanted = description();
    wanted.MiscFlags = options.number<UINT>("misc", D3D11_RESOURCE_MISC_SHARED);
    wanted.Usage = options.number("usage", D3D11_USAGE_DEFAULT);
    wanted.CPUAccessFlags = options.number("cpuAccess");
    const HRESULT result = device->CreateTexture2D(&wanted, nullptr, &texture);
    if (FAILED(result)) return void(printf("create: %lx\n", result));
    const std::string name = options.text("name", "Frame");
    texture->SetPrivateData(WKPDID_D3DDebugObjectName, name.size(), name.data());

    const bool isNt = wanted.MiscFlags & kNtHandle;
    HANDLE handle = share(options.text("share", isNt ? "nt" : "kmt"));
    if (!handle && options.has("fallBack")) handle = share(options.text("fallBack"));
    if (!handle) return void(puts("no handle"));
    for (uint32_t copies = options.number("copies"); copies > 0; --copies) {
      HANDLE copy;
      DuplicateHandle(GetCurrentProcess(), handle, GetCurrentProcess(), &copy, 0, FALSE,
                      DUPLICATE_SAME_ACCESS);
      if (!options.has("keepHandle")) CloseHandle(copy);
    }
    {
      const Turn turn(options, texture);
      write(options.text("write", "update"));
      finish(options.text("finish", options.has("acquire") ? "none" : "flush"));
    }
    if (options.has("releaseFirst")) {
      texture.Reset();
      finish("query");
    }
    status = runConsumer(options, handle, isNt, fenceHandle);
    if (isNt) CloseHandle(handle);
    if (fenceHandle) CloseHandle(fenceHandle);
    context->ClearState();
  }

  ComPtr<ID3D11Texture2D> texture;
  ComPtr<ID3D11Fence> fence;
  HANDLE fenceHandle = nullptr;
  DWORD status = 0;
};

}  // namespace

int main(int, char** arguments) {
  setvbuf(stdout, nullptr, _IONBF, 0);
  const Options consumer{arguments, "importer"};
  if (consumer.has("handle")) return Consumer(consumer).run(), 0;
  Producer producer({arguments, "exporter"});
  producer.run();
  return producer.status;
}
