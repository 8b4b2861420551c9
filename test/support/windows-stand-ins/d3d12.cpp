#include "d3d12.h"

namespace stand_in {
namespace {

constexpr size_t kPlacement = D3D12_DEFAULT_RESOURCE_PLACEMENT_ALIGNMENT;

// What can be given to CreateSharedHandle.
struct Shareable : Object {
  Shareable(Shared payload, bool shared) : payload(payload), shared(shared) {}

  const Shared payload;
  const bool shared;
};

Shape shapeOf(const D3D12_RESOURCE_DESC& d) {
  Shape shape{static_cast<uint32_t>(d.Width), d.Height, d.MipLevels, d.DepthOrArraySize, d.Format};
  if (d.Dimension == D3D12_RESOURCE_DIMENSION_TEXTURE3D) std::swap(shape.layers, shape.depth);
  return shape;
}

bool isBuffer(const D3D12_RESOURCE_DESC& d) {
  return d.Dimension == D3D12_RESOURCE_DIMENSION_BUFFER;
}

// With room for the padding that a Vulkan driver asks for.
size_t allocationSize(const D3D12_RESOURCE_DESC& description) {
  if (isBuffer(description)) return roundUp(description.Width, kPlacement);
  Shape padded = shapeOf(description);
  padded.width = roundUp(padded.width, 64);
  padded.height = roundUp(padded.height, 64);
  return roundUp(2 * padded.size(), kPlacement);
}

// Direct3D 12 numbers the planes of a video format as subresources, after all the others.
Plane planeOf(const Shape& shape, uint8_t* image, UINT index, UINT slice = 0) {
  const UINT each = shape.mips * shape.layers;
  Plane plane = shape.subresource(image, index % each);
  plane.rows /= shape.slicesAt(index % shape.mips);
  plane.data += slice * plane.rows * plane.pitch;
  if (shape.dxgiFormat != DXGI_FORMAT_NV12) return plane;
  const size_t luma = plane.rows * 2 / 3;
  if (index >= each) plane.data += luma * plane.pitch;
  plane.rows = index >= each ? luma / 2 : luma;
  return plane;
}

struct Resource12 : Shareable {
  Resource12(Shared payload, bool shared, const D3D12_RESOURCE_DESC& description, size_t offset = 0)
      : Shareable(payload, shared), description(description), offset(offset) {
    offer(
        {IID_ID3D12Resource}, METHODS(ID3D12Resource) {
          v.GetDesc = [](auto* self, auto* out) {
            return &(*out = of<Resource12>(self).description);
          };
          v.Map = [](auto* self, UINT, auto*, void** data) {
            const Resource12& buffer = of<Resource12>(self);
            REQUIRE(buffer.description.Dimension == D3D12_RESOURCE_DIMENSION_BUFFER,
                    "only a buffer can be mapped", E_INVALIDARG);
            return *data = buffer.payload->data(), S_OK;
          };
          v.Unmap = kIgnored;
        });
  }

  const D3D12_RESOURCE_DESC description;
  const size_t offset;
  D3D12_RESOURCE_STATES state = D3D12_RESOURCE_STATE_COMMON;
};

struct Heap : Shareable {
  Heap(Shared payload, bool shared) : Shareable(payload, shared) {
    offer(
        {IID_ID3D12Heap}, METHODS(ID3D12Heap) {
          v.GetDesc = [](auto* self, auto* out) {
            const Header& header = *of<Heap>(self).payload->header;
            *out = {header.size};
            out->Flags = static_cast<D3D12_HEAP_FLAGS>(header.heapFlags);
            return out;
          };
        });
  }
};

// Work runs as it is submitted, so a value that is still missing is another process's to signal.
bool reaches(ID3D12Fence* fence, UINT64 value, uint64_t timeoutMs) {
  const Header& header = *of<Shareable>(fence).payload->header;
  return eventually([&] { return static_cast<UINT64>(header.counter) >= value; }, timeoutMs);
}

HRESULT setEventOnCompletion(ID3D12Fence* fence, UINT64 value, HANDLE event) {
  if (reaches(fence, value, event ? 100 : 60'000) && event) SetEvent(event);
  return S_OK;
}

struct Fence12 : Shareable {
  Fence12(Shared payload, bool shared) : Shareable(payload, shared) {
    offer(
        {IID_ID3D12Fence}, METHODS(ID3D12Fence) {
          v.GetCompletedValue = [](auto* self) -> UINT64 {
            return of<Fence12>(self).payload->header->counter;
          };
          v.SetEventOnCompletion = setEventOnCompletion;
          v.Signal = [](auto* self, UINT64 value) {
            return of<Fence12>(self).payload->header->counter = value, S_OK;
          };
        });
  }
};

Plane locate(const D3D12_TEXTURE_COPY_LOCATION& place, const Plane& like, UINT slice) {
  const Resource12& resource = of<Resource12>(place.pResource);
  uint8_t* data = resource.payload->data() + resource.offset;
  if (place.Type == D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX) {
    return planeOf(shapeOf(resource.description), data, place.SubresourceIndex, slice);
  }
  return like.at(data + place.PlacedFootprint.Offset, place.PlacedFootprint.Footprint.RowPitch);
}

struct CommandList : Object {
  CommandList();

  std::vector<std::function<void()>> commands;
  std::vector<Resource12*> moved;
  bool open = true;
  // A runtime may give a closed list another function table, so this one does.
  const void *openTable, *closedTable;
};

void copyRegion(ID3D12GraphicsCommandList* self, const D3D12_TEXTURE_COPY_LOCATION* to, UINT, UINT,
                UINT z, const D3D12_TEXTURE_COPY_LOCATION* from, const D3D12_BOX* box) {
  const bool writes = to->Type == D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX;
  const auto &texture = writes ? *to : *from, &buffer = writes ? *from : *to;
  const UINT slice = writes ? z : box ? box->front : 0;
  const Plane rows = locate(texture, {}, slice);
  const auto& place = buffer.PlacedFootprint;
  const Shape shape = shapeOf(of<Resource12>(texture.pResource).description);
  const UINT slices = shape.slicesAt(texture.SubresourceIndex % shape.mips);
  const UINT copied = writes ? place.Footprint.Depth : box ? box->back - box->front : slices;
  REQUIRE(copied == 1 && slice < slices && (writes || !z),
          "the stand-ins copy one slice that exists at a time", void());
  REQUIRE(of<Resource12>(texture.pResource).state ==
              (writes ? D3D12_RESOURCE_STATE_COPY_DEST : D3D12_RESOURCE_STATE_COPY_SOURCE),
          "a copy needs its texture in the copy state", void());
  REQUIRE(place.Offset % D3D12_TEXTURE_DATA_PLACEMENT_ALIGNMENT == 0 &&
              place.Offset + place.Footprint.RowPitch * (rows.rows - 1) + rows.rowBytes <=
                  of<Resource12>(buffer.pResource).description.Width,
          "a footprint is aligned, and within its buffer", void());
  of<CommandList>(self).commands.push_back(
      [a = locate(*to, rows, slice), b = locate(*from, rows, slice)] { copyPlane(a, b); });
}

void copyBytes(ID3D12GraphicsCommandList* self, ID3D12Resource* target, UINT64 toOffset,
               ID3D12Resource* source, UINT64 fromOffset, UINT64 size) {
  const Resource12 &to = of<Resource12>(target), &from = of<Resource12>(source);
  REQUIRE(isBuffer(to.description) && toOffset + size <= to.description.Width &&
              isBuffer(from.description) && fromOffset + size <= from.description.Width,
          "CopyBufferRegion stays within two buffers", void());
  of<CommandList>(self).commands.push_back([a = to.payload->data() + to.offset + toOffset,
                                            b = from.payload->data() + from.offset + fromOffset,
                                            size] { std::memcpy(a, b, size); });
}

CommandList::CommandList() {
  offer(
      {IID_ID3D12GraphicsCommandList}, METHODS(ID3D12GraphicsCommandList) {
        v.Reset = [](auto* self, auto...) {
          CommandList& list = of<CommandList>(self);
          REQUIRE(!list.open, "only a closed command list can be reset", E_FAIL);
          list.commands.clear();
          list.moved.clear();
          list.faces.front().table = list.openTable;
          return list.open = true, S_OK;
        };
        v.Close = [](auto* self) {
          for (const Resource12* resource : of<CommandList>(self).moved) {
            REQUIRE(resource->state == D3D12_RESOURCE_STATE_COMMON,
                    "a shared resource is left in the COMMON state", E_FAIL);
          }
          of(self).faces.front().table = of<CommandList>(self).closedTable;
          return of<CommandList>(self).open = false, S_OK;
        };
        v.ResourceBarrier = [](auto* self, UINT, const D3D12_RESOURCE_BARRIER* barrier) {
          Resource12& resource = of<Resource12>(barrier->Transition.pResource);
          REQUIRE(resource.state == barrier->Transition.StateBefore,
                  "a barrier starts from the present state", void());
          resource.state = barrier->Transition.StateAfter;
          of<CommandList>(self).moved.push_back(&resource);
        };
        v.CopyTextureRegion = copyRegion;
        v.CopyBufferRegion = copyBytes;
        v.CopyResource = [](auto* self, auto* target, auto* source) {
          const Resource12 &to = of<Resource12>(target), &from = of<Resource12>(source);
          const Shape shape = shapeOf(to.description);
          REQUIRE(shape.matches(shapeOf(from.description)),
                  "CopyResource needs one size and format family", void());
          of<CommandList>(self).commands.push_back([&to, &from, shape] {
            std::memcpy(to.payload->data() + to.offset, from.payload->data() + from.offset,
                        shape.size());
          });
        };
        fillDraws(v);
      });
  openTable = faces.front().table;
  static const auto kClosed = *static_cast<const ID3D12GraphicsCommandListVtbl*>(openTable);
  closedTable = &kClosed;
}

struct Queue12 : Object {
  Queue12() {
    offer(
        {IID_ID3D12CommandQueue}, METHODS(ID3D12CommandQueue) {
          v.ExecuteCommandLists = [](auto*, UINT, auto* lists) {
            REQUIRE(!of<CommandList>(*lists).open, "only a closed command list can run", void());
            for (const auto& command : of<CommandList>(*lists).commands) command();
          };
          v.Signal = [](auto*, ID3D12Fence* fence, UINT64 value) {
            return fence->lpVtbl->Signal(fence, value);
          };
          v.Wait = [](auto*, ID3D12Fence* fence, UINT64 value) {
            return reaches(fence, value, 60'000), S_OK;
          };
        });
  }
};

struct Allocator : Object {
  Allocator() {
    offer({IID_ID3D12CommandAllocator}, METHODS(ID3D12CommandAllocator) { v.Reset = kSucceeds; });
  }
};

struct Device12 : Object {
  explicit Device12(uint32_t adapter);

  const uint32_t adapter;
};

bool isShareable(const D3D12_RESOURCE_DESC& d) {
  if (isBuffer(d)) return !(d.Flags & ~D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS);
  return shapeOf(d).texelBytes() && !(d.Flags & D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL);
}

HRESULT createCommitted(ID3D12Device* self, const D3D12_HEAP_PROPERTIES* heap,
                        D3D12_HEAP_FLAGS flags, const D3D12_RESOURCE_DESC* d, D3D12_RESOURCE_STATES,
                        const D3D12_CLEAR_VALUE*, REFIID id, void** out) {
  const bool shared = flags & D3D12_HEAP_FLAG_SHARED;
  REQUIRE(!shared || heap->Type == D3D12_HEAP_TYPE_DEFAULT, "a shared heap is not CPU-accessible",
          E_INVALIDARG);
  if (!isShareable(*d)) return E_INVALIDARG;
  const UINT target =
      d->Flags & D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET ? D3D11_BIND_RENDER_TARGET : 0;
  const Shared payload = Payload::create(
      {.kind = Kind::kResource12,
       .adapter = of<Device12>(self).adapter,
       .shape = shapeOf(*d),
       .bindFlags = D3D11_BIND_SHADER_RESOURCE | target,
       // Direct3D 11 then sees no difference from a texture of its own.
       .miscFlags = D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_NTHANDLE,
       .size = isBuffer(*d) ? d->Width : shapeOf(*d).size()});
  return (new Resource12(payload, shared, *d))->give(id, out);
}

HRESULT createPlaced(ID3D12Device*, ID3D12Heap* heap, UINT64 offset, const D3D12_RESOURCE_DESC* d,
                     D3D12_RESOURCE_STATES, const D3D12_CLEAR_VALUE*, REFIID id, void** out) {
  const Shared& payload = of<Heap>(heap).payload;
  REQUIRE(offset % kPlacement == 0 && offset + allocationSize(*d) <= payload->header->size,
          "a placed resource is aligned, and within its heap", E_INVALIDARG);
  Header& header = *payload->header;
  const bool target = d->Flags & D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET;
  REQUIRE(!(header.heapFlags & (isBuffer(*d) ? D3D12_HEAP_FLAG_DENY_BUFFERS
                                : target     ? D3D12_HEAP_FLAG_DENY_RT_DS_TEXTURES
                                             : D3D12_HEAP_FLAG_DENY_NON_RT_DS_TEXTURES)),
          "a heap allows the kind of resource that is placed in it", E_INVALIDARG);
  REQUIRE(!header.shape.width || isBuffer(*d) || header.placedAt != offset ||
              (header.shape == shapeOf(*d) && header.placedFlags == d->Flags),
          "a placed texture inherits another's contents only if their descriptions are equal",
          E_INVALIDARG);
  header.shape = shapeOf(*d), header.placedFlags = d->Flags, header.placedAt = offset;
  // It is the heap that is shared, not what is placed in it.
  return (new Resource12(payload, false, *d, offset))->give(id, out);
}

HRESULT openHandle12(ID3D12Device* self, HANDLE handle, REFIID id, void** out) {
  const Shared payload = Payload::open(handle, true);
  if (!payload) return E_INVALIDARG;
  const Header& header = *payload->header;
  if (header.kind == Kind::kFence) return (new Fence12(payload, true))->give(id, out);
  if (header.adapter != of<Device12>(self).adapter || header.kind > Kind::kHeap)
    return E_INVALIDARG;
  if (header.kind == Kind::kHeap) return (new Heap(payload, true))->give(id, out);
  const Shape& s = header.shape;
  D3D12_RESOURCE_DESC d{!s.dxgiFormat ? D3D12_RESOURCE_DIMENSION_BUFFER
                        : s.depth > 1 ? D3D12_RESOURCE_DIMENSION_TEXTURE3D
                                      : D3D12_RESOURCE_DIMENSION_TEXTURE2D,
                        0,
                        s.width,
                        s.height,
                        static_cast<UINT16>(s.layers * s.depth),
                        static_cast<UINT16>(s.mips),
                        static_cast<DXGI_FORMAT>(s.dxgiFormat),
                        {1, 0}};
  if (header.bindFlags & D3D11_BIND_RENDER_TARGET)
    d.Flags = D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET;
  return (new Resource12(payload, true, d))->give(id, out);
}

void getFootprints(ID3D12Device*, const D3D12_RESOURCE_DESC* d, UINT index, UINT, UINT64 offset,
                   D3D12_PLACED_SUBRESOURCE_FOOTPRINT* place, UINT* rowCount, UINT64*,
                   UINT64* size) {
  const Plane rows = planeOf(shapeOf(*d), nullptr, index);
  const UINT slices = shapeOf(*d).slicesAt(index % d->MipLevels);
  *place = {offset, {d->Format, static_cast<UINT>(d->Width), static_cast<UINT>(rows.rows), slices}};
  place->Footprint.RowPitch = roundUp(rows.rowBytes, D3D12_TEXTURE_DATA_PITCH_ALIGNMENT);
  if (rowCount) *rowCount = rows.rows;
  if (size) *size = place->Footprint.RowPitch * (rows.rows * slices - 1) + rows.rowBytes;
}

// ID3D12CompatibilityDevice, which mingw-w64 does not declare.
constexpr IID kCompatibilityDevice{
    0x8f1c0e3c, 0xfae3, 0x4a82, {0xb0, 0x98, 0xbf, 0xe1, 0x70, 0x82, 0x07, 0xff}};
struct CompatibilityDeviceVtbl : IUnknownVtbl {
  void *CreateSharedResource, *CreateSharedHeap;
  HRESULT (*ReflectSharedProperties)(IUnknown*, IUnknown*, UINT, void*, UINT);
};

HRESULT reflectProperties(IUnknown*, IUnknown* resource, UINT property, void* data, UINT size) {
  const Header& header = *of<Shareable>(resource).payload->header;
  const UINT flags[4] = {header.bindFlags, header.miscFlags};
  REQUIRE(property == 0 && size == sizeof flags, "D3D11_RESOURCE_FLAGS has 16 bytes", E_INVALIDARG);
  if (header.kind != Kind::kTexture11) return E_INVALIDARG;
  return std::memcpy(data, flags, size), S_OK;
}

HRESULT openByName12(ID3D12Device*, const WCHAR* name, DWORD access, HANDLE* handle) {
  REQUIRE(access == GENERIC_ALL, "OpenSharedHandleByName takes GENERIC_ALL", E_INVALIDARG);
  *handle = OpenFileMappingW(FILE_MAP_WRITE, FALSE, name);
  return *handle ? S_OK : E_INVALIDARG;
}

HRESULT setEventOnSeveral(ID3D12Device*, ID3D12Fence* const* fences, const UINT64* values,
                          UINT count, UINT, HANDLE event) {
  REQUIRE(count == 1, "the stand-ins wait for one fence at a time", E_NOTIMPL);
  return setEventOnCompletion(*fences, *values, event);
}

HRESULT createCommitted3(ID3D12Device* self, const D3D12_HEAP_PROPERTIES* heap,
                         D3D12_HEAP_FLAGS flags, const D3D12_RESOURCE_DESC* d, UINT, void*, void*,
                         UINT, void*, REFIID id, void** out) {
  return createCommitted(self, heap, flags, d, {}, nullptr, id, out);
}

constexpr IID kDevice10{
    0x517f8718, 0xaa66, 0x49f9, {0xb0, 0x2b, 0xa7, 0xab, 0x89, 0xc0, 0x60, 0x31}};

Device12::Device12(uint32_t adapter) : adapter(adapter) {
  offer(
      {IID_ID3D12Device, IID_ID3D12Device1, kDevice10}, METHODS(Device10) {
        fillBindings(v);
        v.set(45, setEventOnSeveral);
        v.set(76, createCommitted3);
        v.OpenSharedHandleByName = openByName12;
        v.CreateCommittedResource = createCommitted;
        v.CreatePlacedResource = createPlaced;
        v.OpenSharedHandle = openHandle12;
        v.GetCopyableFootprints = getFootprints;
        v.CreateHeap = [](auto* self, const D3D12_HEAP_DESC* d, REFIID id, void** out) {
          const Header header{.kind = Kind::kHeap,
                              .adapter = of<Device12>(self).adapter,
                              .heapFlags = d->Flags,
                              .size = d->SizeInBytes};
          return (new Heap(Payload::create(header), d->Flags & D3D12_HEAP_FLAG_SHARED))
              ->give(id, out);
        };
        v.CreateFence = [](auto*, UINT64, auto flags, REFIID id, void** out) {
          return (new Fence12(Payload::create({Kind::kFence}), flags & D3D12_FENCE_FLAG_SHARED))
              ->give(id, out);
        };
        v.CreateSharedHandle = [](auto*, auto* object, auto*, DWORD access, auto* name,
                                  HANDLE* handle) {
          REQUIRE(of<Shareable>(object).shared && access == GENERIC_ALL,
                  "CreateSharedHandle takes a shared object, and GENERIC_ALL", E_INVALIDARG);
          *handle = of<Shareable>(object).payload->shareNt(name);
          return *handle ? S_OK : DXGI_ERROR_NAME_ALREADY_EXISTS;
        };
        v.GetResourceAllocationInfo = [](auto*, auto* out, UINT, UINT, auto* d) {
          return &(*out = {isShareable(*d) ? allocationSize(*d) : UINT64_MAX, kPlacement});
        };
        v.CheckFeatureSupport = [](auto*, auto, void* data, UINT) {
          static_cast<D3D12_FEATURE_DATA_FORMAT_SUPPORT*>(data)->Support1 =
              D3D12_FORMAT_SUPPORT1_RENDER_TARGET;
          return S_OK;
        };
        v.CreateCommandQueue = [](auto*, auto*, REFIID id, void** out) {
          return (new Queue12)->give(id, out);
        };
        v.CreateCommandAllocator = [](auto*, auto, REFIID id, void** out) {
          return (new Allocator)->give(id, out);
        };
        v.CreateCommandList = [](auto*, UINT, auto, auto*, auto*, REFIID id, void** out) {
          return (new CommandList)->give(id, out);
        };
        v.GetAdapterLuid = [](auto* self, LUID* out) {
          return &(*out = luidOf(of<Device12>(self).adapter));
        };
        v.GetDeviceRemovedReason = kSucceeds;
      });
  if (machineHas("no-reflection")) return;
  offer(
      {kCompatibilityDevice},
      METHODS(CompatibilityDevice) { v.ReflectSharedProperties = reflectProperties; });
}

}  // namespace

extern "C" HRESULT createDevice12(IUnknown* adapter, D3D_FEATURE_LEVEL, REFIID id, void** out) {
  return out ? (new Device12(adapterIndex(adapter)))->give(id, out) : S_FALSE;
}

}  // namespace stand_in
