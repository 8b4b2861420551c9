// Plain Direct3D 12 for one side of a share. It does what it is told, right or wrong.
#pragma once

#include "program.h"
// They need windows.h first.
#include <d3d12.h>
#include <dxgi1_2.h>

// Calls a method that mingw-w64 10 does not declare, by its slot.
template <class... Args>
HRESULT callSlot(IUnknown* object, size_t slot, Args... args) {
  void** table = *reinterpret_cast<void***>(object);
  return reinterpret_cast<HRESULT (*)(IUnknown*, Args...)>(table[slot])(object, args...);
}

template <class Function>
Function* libraryFunction(const char* library, const char* name) {
  return reinterpret_cast<Function*>(
      reinterpret_cast<void*>(GetProcAddress(LoadLibraryA(library), name)));
}

template <class Interface>
void** voidOut(ComPtr<Interface>& out) {
  return reinterpret_cast<void**>(out.ReleaseAndGetAddressOf());
}

#define OUT_OF(pointer) IID_PPV_ARGS(pointer.ReleaseAndGetAddressOf())

struct Direct3d12Side {
  explicit Direct3d12Side(const Options& given) : options(given), picture(given) {
    ComPtr<IDXGIFactory1> factory;
    ComPtr<IDXGIAdapter1> adapter;
    CHECK(CreateDXGIFactory1(OUT_OF(factory)));
    CHECK(factory->EnumAdapters1(options.number("adapter"), &adapter));
    if (options.has("agility")) {
      createByFactory();
    } else {
      CHECK(D3D12CreateDevice(adapter.Get(), D3D_FEATURE_LEVEL_11_0, OUT_OF(device)));
    }
    const D3D12_COMMAND_QUEUE_DESC direct{};
    CHECK(device->CreateCommandQueue(&direct, OUT_OF(queue)));
    CHECK(device->CreateCommandAllocator(direct.Type, OUT_OF(allocator)));
    CHECK(device->CreateCommandList(0, direct.Type, allocator.Get(), nullptr, OUT_OF(list)));
    // The real work then comes after a Reset.
    execute();
  }

  // It names no adapter, so the tracer must ask the device for it.
  void createByFactory() {
    constexpr GUID kConfigurationClass{
        0x7cda6aca, 0xa03e, 0x49c8, {0x94, 0x58, 0x03, 0x34, 0xd2, 0x0e, 0x07, 0xce}};
    constexpr size_t kCreateDeviceFactory = 4, kCreateDevice = 9;
    const IID* unknown = &__uuidof(IUnknown);
    ComPtr<IUnknown> configuration, factory;
    CHECK(libraryFunction<HRESULT(const GUID*, const GUID*, void**)>(
        "d3d12.dll", "D3D12GetInterface")(&kConfigurationClass, unknown, voidOut(configuration)));
    CHECK(callSlot(configuration.Get(), kCreateDeviceFactory, 614, ".", unknown, voidOut(factory)));
    CHECK(callSlot(factory.Get(), kCreateDevice, static_cast<IUnknown*>(nullptr),
                   D3D_FEATURE_LEVEL_11_0, &__uuidof(ID3D12Device), voidOut(device)));
  }

  D3D12_RESOURCE_DESC description() const {
    return {D3D12_RESOURCE_DIMENSION_TEXTURE2D,
            0,
            picture.width,
            picture.height,
            1,
            1,
            DXGI_FORMAT_B8G8R8A8_UNORM,
            {1, 0},
            D3D12_TEXTURE_LAYOUT_UNKNOWN,
            options.number("resourceFlags", D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET)};
  }

  ComPtr<ID3D12Resource> createPrivate(const D3D12_RESOURCE_DESC& wanted, D3D12_HEAP_TYPE type,
                                       D3D12_RESOURCE_STATES state) const {
    const D3D12_HEAP_PROPERTIES properties{type};
    ComPtr<ID3D12Resource> made;
    CHECK(device->CreateCommittedResource(&properties, {}, &wanted, state, nullptr, OUT_OF(made)));
    return made;
  }

  HRESULT place() {
    const D3D12_RESOURCE_DESC wanted = description();
    const UINT64 offset = options.number("offset");
    return device->CreatePlacedResource(heap.Get(), offset, &wanted, {}, nullptr, OUT_OF(texture));
  }

  // Returns the rows of a buffer that the texture is copied from, or to.
  void* copyTexels(bool uploads) {
    const D3D12_RESOURCE_DESC whole = description();
    UINT64 size;
    device->GetCopyableFootprints(&whole, 0, 1, 0, &rows, nullptr, nullptr, &size);
    const D3D12_RESOURCE_DESC bytes{D3D12_RESOURCE_DIMENSION_BUFFER, 0, size, 1, 1, 1, {}, {1, 0},
                                    D3D12_TEXTURE_LAYOUT_ROW_MAJOR};
    staging = uploads
                  ? createPrivate(bytes, D3D12_HEAP_TYPE_UPLOAD, D3D12_RESOURCE_STATE_GENERIC_READ)
                  : createPrivate(bytes, D3D12_HEAP_TYPE_READBACK, D3D12_RESOURCE_STATE_COPY_DEST);
    const D3D12_TEXTURE_COPY_LOCATION image{texture.Get()};
    D3D12_TEXTURE_COPY_LOCATION buffer{staging.Get(), D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT};
    buffer.PlacedFootprint = rows;
    enter(uploads ? D3D12_RESOURCE_STATE_COPY_DEST : D3D12_RESOURCE_STATE_COPY_SOURCE);
    if (uploads) list->CopyTextureRegion(&image, 0, 0, 0, &buffer, nullptr);
    if (!uploads) list->CopyTextureRegion(&buffer, 0, 0, 0, &image, nullptr);
    void* mapped;
    CHECK(staging->Map(0, nullptr, &mapped));
    return mapped;
  }

  void enter(D3D12_RESOURCE_STATES next) {
    D3D12_RESOURCE_BARRIER barrier{};
    barrier.Transition = {texture.Get(), D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES, state, next};
    if (next != state) list->ResourceBarrier(1, &barrier);
    state = next;
  }

  void execute() {
    enter(D3D12_RESOURCE_STATE_COMMON);
    CHECK(list->Close());
    ID3D12CommandList* const lists[] = {list.Get()};
    queue->ExecuteCommandLists(1, lists);
    CHECK(list->Reset(allocator.Get(), nullptr));
  }

  // Makes the host wait until `fence` has reached 1.
  void await(ID3D12Fence* fence, const std::string& how) const {
    const HANDLE event = CreateEventA(nullptr, FALSE, FALSE, nullptr);
    const UINT64 value = options.number("awaitedValue", 1);
    while (how == "poll" && fence->GetCompletedValue() < value) Sleep(1);
    if (how == "blocking") CHECK(fence->SetEventOnCompletion(value, nullptr));
    if (how == "event" || how == "pool") CHECK(fence->SetEventOnCompletion(value, event));
    if (how == "several") {
      CHECK(as<ID3D12Device1>(device)->SetEventOnMultipleFenceCompletion(&fence, &value, 1, {},
                                                                         event));
    }
    const DWORD timeoutMs = options.number("timeout", kPatienceMs);
    if (how == "event" || how == "several") WaitForSingleObject(event, timeoutMs);
    if (how == "pool") {
      HANDLE wait, called = CreateEventA(nullptr, FALSE, FALSE, nullptr);
      const auto callback = [](void* done, BOOLEAN) { SetEvent(done); };
      RegisterWaitForSingleObject(&wait, event, callback, called, INFINITE, WT_EXECUTEONLYONCE);
      WaitForSingleObject(called, kPatienceMs);
    }
  }

  void finish(const std::string& how) const {
    ComPtr<ID3D12Fence> own;
    CHECK(device->CreateFence(0, D3D12_FENCE_FLAG_NONE, OUT_OF(own)));
    CHECK(queue->Signal(own.Get(), 1));
    await(own.Get(), how);
  }

  // ---- Descriptors

  ID3D12DescriptorHeap* createHeap(D3D12_DESCRIPTOR_HEAP_TYPE type,
                                   D3D12_DESCRIPTOR_HEAP_FLAGS flags = {}) {
    const D3D12_DESCRIPTOR_HEAP_DESC wanted{type, 16, flags};
    ComPtr<ID3D12DescriptorHeap> made;
    CHECK(device->CreateDescriptorHeap(&wanted, OUT_OF(made)));
    return descriptorHeaps.emplace_back(made).Get();
  }

  // Binds a table of two ranges. A view of the texture is copied to place tableIndex= in it:
  // 0 is a range of its own, 1 to 4 an array, and 5 lies beyond the table.
  void bindTable(bool compute) {
    constexpr auto kType = D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV;
    constexpr UINT kTableStart = 3, kAppend = 0xffffffff;
    const UINT step = device->GetDescriptorHandleIncrementSize(kType);
    const D3D12_CPU_DESCRIPTOR_HANDLE from =
        createHeap(kType)->GetCPUDescriptorHandleForHeapStart();
    if (compute) device->CreateUnorderedAccessView(texture.Get(), nullptr, nullptr, from);
    if (!compute) device->CreateShaderResourceView(texture.Get(), nullptr, from);
    ID3D12DescriptorHeap* bound = createHeap(kType, D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE);
    D3D12_CPU_DESCRIPTOR_HANDLE to = bound->GetCPUDescriptorHandleForHeapStart();
    to.ptr += (kTableStart + options.number("tableIndex")) * step;
    device->CopyDescriptors(1, &to, nullptr, 1, &from, nullptr, kType);
    if (options.has("overwrite")) device->CreateShaderResourceView(nullptr, nullptr, to);

    const auto kind = compute ? D3D12_DESCRIPTOR_RANGE_TYPE_UAV : D3D12_DESCRIPTOR_RANGE_TYPE_SRV;
    const D3D12_DESCRIPTOR_RANGE1 ranges[] = {{kind, 1, 0, 0, {}, 0}, {kind, 4, 1, 0, {}, kAppend}};
    D3D12_ROOT_PARAMETER1 parameters[2] = {{D3D12_ROOT_PARAMETER_TYPE_CBV}};
    parameters[1].DescriptorTable = {2, ranges};
    D3D12_VERSIONED_ROOT_SIGNATURE_DESC wanted{D3D_ROOT_SIGNATURE_VERSION_1_1};
    wanted.Desc_1_1 = {2, parameters};
    // Wine's own serialiser, so that the tracer reads bytes that no part of this project wrote.
    ComPtr<ID3DBlob> code;
    CHECK(libraryFunction<HRESULT(void*, ID3DBlob**, void*)>(
        "wined3d.dll", "vkd3d_serialize_versioned_root_signature")(&wanted, &code, nullptr));
    CHECK(device->CreateRootSignature(0, code->GetBufferPointer(), code->GetBufferSize(),
                                      OUT_OF(signature)));

    const D3D12_GPU_DESCRIPTOR_HANDLE table{bound->GetGPUDescriptorHandleForHeapStart().ptr +
                                            kTableStart * step};
    list->SetDescriptorHeaps(1, &bound);
    if (compute) {
      list->SetComputeRootSignature(signature.Get());
      list->SetComputeRootDescriptorTable(1, table);
    } else {
      list->SetGraphicsRootSignature(signature.Get());
      list->SetGraphicsRootDescriptorTable(1, table);
    }
  }

  const Options options;
  const Picture picture;
  ComPtr<ID3D12Device> device;
  ComPtr<ID3D12CommandQueue> queue;
  ComPtr<ID3D12CommandAllocator> allocator;
  ComPtr<ID3D12GraphicsCommandList> list;
  ComPtr<ID3D12Heap> heap;
  ComPtr<ID3D12Resource> texture, staging;
  ComPtr<ID3D12Fence> fence;
  ComPtr<ID3D12RootSignature> signature;
  std::vector<ComPtr<ID3D12DescriptorHeap>> descriptorHeaps;
  D3D12_RESOURCE_STATES state = D3D12_RESOURCE_STATE_COMMON;
  D3D12_PLACED_SUBRESOURCE_FOOTPRINT rows{};
};
