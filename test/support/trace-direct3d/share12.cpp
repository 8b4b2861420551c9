// A Direct3D 12 producer, which starts its consumer as a second process. The consumer's queue waits
// for a shared fence, and both are correct, unless an option says otherwise.
#include "d3d12_side.h"

namespace {

struct Consumer : Direct3d12Side {
  using Direct3d12Side::Direct3d12Side;

  bool open() {
    HANDLE handle = nullptr;
    if (options.has("byName")) {
      const wchar_t* name = options.has("misspell") ? L"shared" : L"Shared";
      if (FAILED(device->OpenSharedHandleByName(name, GENERIC_ALL, &handle))) return false;
    } else if (options.has("rawNumber")) {
      handle = reinterpret_cast<HANDLE>(options.number<uint64_t>("handle"));
    } else {
      handle = takeHandle(options, "handle");
    }
    const HRESULT result = options.has("placed")
                               ? device->OpenSharedHandle(handle, OUT_OF(heap))
                               : device->OpenSharedHandle(handle, OUT_OF(texture));
    if (!options.has("keepHandle") && !options.has("rawNumber")) CloseHandle(handle);
    return SUCCEEDED(result) && (!heap || SUCCEEDED(place()));
  }

  void waitForProducer(const std::string& how) {
    const HANDLE handle = takeHandle(options, "fence");
    CHECK(device->OpenSharedHandle(handle, OUT_OF(fence)));
    CloseHandle(handle);
    if (how == "queue") CHECK(queue->Wait(fence.Get(), 1));
    await(fence.Get(), how);
  }

  void read(const std::string& how) {
    void* texels = how == "copy" ? copyTexels(false) : nullptr;
    if (how == "whole") {
      staging = createPrivate(description(), D3D12_HEAP_TYPE_DEFAULT, {});
      list->CopyResource(staging.Get(), texture.Get());
    }
    if (how == "draw") {
      bindTable(false);
      list->DrawInstanced(3, 1, 0, 0);
    }
    execute();
    finish("poll");
    if (texels) puts(picture.judge(texels, rows.Footprint.RowPitch));
  }

  void run() {
    for (uint32_t frame = options.number("frames", 1); frame > 0; --frame) {
      if (options.has("keepTexture")) texture.Detach();
      if (!open()) return;
    }
    if (options.has("fence")) waitForProducer(options.text("wait", "queue"));
    if (options.has("timeout")) return;
    read(options.text("read", "copy"));
    pauseIfAsked(options);
  }
};

struct Producer : Direct3d12Side {
  using Direct3d12Side::Direct3d12Side;

  HRESULT create() {
    const D3D12_HEAP_PROPERTIES properties{options.number("heapType", D3D12_HEAP_TYPE_DEFAULT)};
    const auto flags = options.number("heapFlags", D3D12_HEAP_FLAG_SHARED);
    const D3D12_RESOURCE_DESC wanted = description();
    if (options.has("placed")) {
      const D3D12_HEAP_DESC whole{1 << 21, properties, 0, flags};
      CHECK(device->CreateHeap(&whole, OUT_OF(heap)));
      return place();
    }
    if (options.has("agility")) {
      constexpr size_t kCreateCommittedResource3 = 76;
      const struct {
        D3D12_RESOURCE_DESC older;
        UINT feedbackRegion[3];
      } newer{wanted};
      void* const none = nullptr;
      return callSlot(device.Get(), kCreateCommittedResource3, &properties, flags, &newer, 0, none,
                      none, 0, none, &__uuidof(ID3D12Resource), voidOut(texture));
    }
    return device->CreateCommittedResource(&properties, flags, &wanted, {}, nullptr,
                                           OUT_OF(texture));
  }

  // Null if it fails.
  HANDLE share(ID3D12DeviceChild* object, const wchar_t* name) const {
    HANDLE handle = nullptr;
    const DWORD access = options.number<DWORD>("access", GENERIC_ALL);
    device->CreateSharedHandle(object, nullptr, access, name, &handle);
    return handle;
  }

  void write(const std::string& how) {
    if (how == "copy") {
      void* texels = copyTexels(true);
      picture.fill(texels, rows.Footprint.RowPitch);
    } else if (how == "dispatch") {
      bindTable(true);
      list->Dispatch(1, 1, 1);
    } else if (how != "none") {
      const auto view =
          createHeap(D3D12_DESCRIPTOR_HEAP_TYPE_RTV)->GetCPUDescriptorHandleForHeapStart();
      const float grey[] = {0.5, 0.5, 0.5, 0.5};
      device->CreateRenderTargetView(texture.Get(), nullptr, view);
      enter(D3D12_RESOURCE_STATE_RENDER_TARGET);
      list->OMSetRenderTargets(1, &view, FALSE, nullptr);
      if (how == "clear") list->ClearRenderTargetView(view, grey, 0, nullptr);
      if (how == "draw") list->DrawInstanced(6, 1, 0, 0);
    }
    execute();
  }

  DWORD run() {
    if (FAILED(create())) return 0;
    texture->SetName(L"Scene");
    ID3D12DeviceChild* shared = texture.Get();
    if (heap && !options.has("shareResource")) shared = heap.Get();
    const HANDLE handle = share(shared, options.has("byName") ? L"Shared" : nullptr);
    if (!handle) return 0;
    CHECK(device->CreateFence(0, options.number("fenceFlags", D3D12_FENCE_FLAG_SHARED),
                              OUT_OF(fence)));
    const HANDLE fenceHandle = share(fence.Get(), nullptr);
    if (!fenceHandle) return 0;

    write(options.text("write", "copy"));
    if (options.has("finish")) finish(options.text("finish"));
    CHECK(options.has("hostSignal") ? fence->Signal(1) : queue->Signal(fence.Get(), 1));
    // The list has been reset, so this must not count as the same write again.
    execute();

    const DWORD status = runConsumer(options, handle, true, fenceHandle);
    CloseHandle(handle);
    CloseHandle(fenceHandle);
    printReferences(options, {device.Get(), queue.Get(), list.Get(), texture.Get(), fence.Get()});
    return status;
  }
};

}  // namespace

int main(int, char** arguments) {
  setvbuf(stdout, nullptr, _IONBF, 0);
  const Options consumer{arguments, "importer"};
  if (consumer.has("handle")) return Consumer(consumer).run(), 0;
  return Producer({arguments, "exporter"}).run();
}
