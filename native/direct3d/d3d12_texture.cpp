#include "direct3d/d3d12_texture.h"

#include <utility>

#include "backend/buffer_rows.h"

namespace texscope::direct3d {
namespace {

D3D12_RESOURCE_FLAGS resourceFlags(const ImageSpec& spec) {
  if (spec.resourceFlags) return static_cast<D3D12_RESOURCE_FLAGS>(*spec.resourceFlags);
  D3D12_RESOURCE_FLAGS flags = D3D12_RESOURCE_FLAG_NONE;
  if (spec.usage & kColourAttachment) flags |= D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET;
  if (spec.usage & kStorage) flags |= D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS;
  if (spec.bufferSize) return flags;
  if (spec.format.isDepth()) return flags | D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL;
  // Each user of a heap describes the texture for itself, and its contents are undefined unless all
  // agree. So nothing is added that the descriptor does not say.
  if (spec.handleType.name == "D3D12_HEAP") return flags;
  // Simultaneous access turns off the compression that other APIs could not read.
  return flags | D3D12_RESOURCE_FLAG_ALLOW_SIMULTANEOUS_ACCESS;
}

D3D12_RESOURCE_DESC bufferDescription(uint64_t size, D3D12_RESOURCE_FLAGS flags = {}) {
  return {D3D12_RESOURCE_DIMENSION_BUFFER, 0,    size, 1, 1, 1, DXGI_FORMAT_UNKNOWN, {1, 0},
          D3D12_TEXTURE_LAYOUT_ROW_MAJOR,  flags};
}

// Hardware of the first heap tier keeps each kind of resource in heaps of its own.
D3D12_HEAP_FLAGS heapKind(const ImageSpec& spec) {
  if (spec.bufferSize) return D3D12_HEAP_FLAG_ALLOW_ONLY_BUFFERS;
  const bool target = spec.format.isDepth() || (spec.usage & kColourAttachment);
  return target ? D3D12_HEAP_FLAG_ALLOW_ONLY_RT_DS_TEXTURES
                : D3D12_HEAP_FLAG_ALLOW_ONLY_NON_RT_DS_TEXTURES;
}

D3D12_RESOURCE_DESC resourceDescription(const ImageSpec& spec) {
  if (spec.bufferSize) return bufferDescription(*spec.bufferSize, resourceFlags(spec));
  D3D12_RESOURCE_DESC description{
      spec.depth > 1 ? D3D12_RESOURCE_DIMENSION_TEXTURE3D : D3D12_RESOURCE_DIMENSION_TEXTURE2D,
      0,
      spec.width,
      spec.height,
      static_cast<UINT16>(spec.layersAt(0)),
      static_cast<UINT16>(spec.mips),
      plainDescription(spec).Format,
      {1, 0}};
  description.Flags = resourceFlags(spec);
  return description;
}

ComPtr<ID3D12Resource> commit(ID3D12Device* device, D3D12_HEAP_TYPE type, D3D12_HEAP_FLAGS flags,
                              const D3D12_RESOURCE_DESC& description, D3D12_RESOURCE_STATES state) {
  const D3D12_HEAP_PROPERTIES heap{type};
  ComPtr<ID3D12Resource> resource;
  check(device->CreateCommittedResource(&heap, flags, &description, state, nullptr,
                                        IID_PPV_ARGS(&resource)),
        "CreateCommittedResource");
  return resource;
}

}  // namespace

SharedResource describeShared(ID3D12Resource* resource) {
  const D3D12_RESOURCE_DESC d = resource->GetDesc();
  auto has = [&d](D3D12_RESOURCE_FLAGS flag) { return (d.Flags & flag) != 0; };
  if (d.Dimension == D3D12_RESOURCE_DIMENSION_BUFFER) {
    return {.kind = "d3d12-resource",
            .storage = has(D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS),
            .bufferSize = static_cast<Size>(d.Width)};
  }
  // A descriptor's "depth" of 1 means a 2D image, and Vulkan must be told the true dimension.
  const bool volume = d.Dimension == D3D12_RESOURCE_DIMENSION_TEXTURE3D && d.DepthOrArraySize > 1;
  if (!volume && d.Dimension != D3D12_RESOURCE_DIMENSION_TEXTURE2D) {
    throw Error("bad-handle", "The resource is a 1D texture, or a 3D one of a single slice");
  }
  return {.kind = "d3d12-resource",
          .width = static_cast<uint32_t>(d.Width),
          .height = d.Height,
          .mips = d.MipLevels,
          .layers = volume ? 1u : d.DepthOrArraySize,
          .depth = volume ? d.DepthOrArraySize : 1u,
          .samples = d.SampleDesc.Count,
          .dxgiFormat = static_cast<uint32_t>(d.Format),
          .sampled = !has(D3D12_RESOURCE_FLAG_DENY_SHADER_RESOURCE),
          .storage = has(D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS),
          .renderTarget = has(D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET),
          .depthStencil = has(D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL)};
}

Texture12::Texture12(Context12& context, const ImageSpec& spec, const Handles* imported)
    : Texture(spec), context_(context) {
  const bool placed = spec.handleType.name == "D3D12_HEAP";
  if (placed) {
    placeInHeap(imported);
  } else if (spec.offset) {
    throw Error("bad-input", "A committed resource has no offset", "Share a D3D12_HEAP instead.");
  } else if (imported) {
    check(
        context.device->OpenSharedHandle(os::toHandle(imported->memory), IID_PPV_ARGS(&resource_)),
        "OpenSharedHandle");
    describeShared(resource_.Get()).expect(spec);
  } else {
    resource_ = commit(context.device.Get(), D3D12_HEAP_TYPE_DEFAULT, D3D12_HEAP_FLAG_SHARED,
                       resourceDescription(spec), D3D12_RESOURCE_STATE_COMMON);
  }
  const D3D12_RESOURCE_DESC description = resource_->GetDesc();
  const auto needs = context.device->GetResourceAllocationInfo(0, 1, &description);
  facts_.requiredSize = static_cast<Size>(needs.SizeInBytes);
  facts_.alignment = static_cast<Size>(needs.Alignment);
  facts_.allocationSize =
      static_cast<Size>(placed ? heap_->GetDesc().SizeInBytes : needs.SizeInBytes);
  facts_.dedicated = facts_.requiresDedicated = !placed;
  if (spec.bufferSize) facts_.planes = bufferPlanes(spec);
  if (!imported) {
    owned_ = exportHandle(placed ? static_cast<ID3D12DeviceChild*>(heap_.Get()) : resource_.Get(),
                          spec.objectName.value_or(""));
  }
  if (spec.semaphore) shareFence(imported);
}

void Texture12::placeInHeap(const Handles* imported) {
  ID3D12Device* device = context_.device.Get();
  const D3D12_RESOURCE_DESC description = resourceDescription(spec_);
  const auto needs = device->GetResourceAllocationInfo(0, 1, &description);
  if (needs.SizeInBytes == UINT64_MAX) check(E_INVALIDARG, "GetResourceAllocationInfo");
  if (spec_.offset % needs.Alignment) {
    throw Error("bad-input", "The offset " + grouped(spec_.offset) + " is not aligned",
                "The resource needs a multiple of " + grouped(needs.Alignment) + ".");
  }
  const uint64_t end = spec_.offset + needs.SizeInBytes;
  if (imported) {
    check(device->OpenSharedHandle(os::toHandle(imported->memory), IID_PPV_ARGS(&heap_)),
          "OpenSharedHandle");
  } else {
    const D3D12_HEAP_DESC heap{
        end, {D3D12_HEAP_TYPE_DEFAULT}, needs.Alignment, D3D12_HEAP_FLAG_SHARED | heapKind(spec_)};
    check(device->CreateHeap(&heap, IID_PPV_ARGS(&heap_)), "CreateHeap");
  }
  if (const uint64_t size = heap_->GetDesc().SizeInBytes; size < end) {
    const std::string what = spec_.bufferSize ? "The buffer" : "A " + spec_.shape() + " texture";
    throw Error("size-mismatch", what + " at that offset needs " + grouped(end) +
                                     " bytes, but the heap holds " + grouped(size));
  }
  check(
      device->CreatePlacedResource(heap_.Get(), spec_.offset, &description,
                                   D3D12_RESOURCE_STATE_COMMON, nullptr, IID_PPV_ARGS(&resource_)),
      "CreatePlacedResource");
}

os::UniqueHandle Texture12::exportHandle(ID3D12DeviceChild* object, const std::string& name) {
  const std::wstring wide = os::widen(name);
  HANDLE handle = nullptr;
  checkNamed(context_.device->CreateSharedHandle(object, nullptr, GENERIC_ALL,
                                                 wide.empty() ? nullptr : wide.c_str(), &handle));
  return os::adopt(handle);
}

void Texture12::shareFence(const Handles* imported) {
  ID3D12Device* device = context_.device.Get();
  if (const HANDLE foreign = fence_.toImport(spec_, imported)) {
    return check(device->OpenSharedHandle(foreign, IID_PPV_ARGS(&fence_.fence)),
                 "OpenSharedHandle");
  }
  check(device->CreateFence(0, D3D12_FENCE_FLAG_SHARED, IID_PPV_ARGS(&fence_.fence)),
        "CreateFence");
  fence_.exported = exportHandle(fence_.fence.Get(), "");
}

ID3D12Resource* Texture12::stagingBuffer(uint64_t size, D3D12_HEAP_TYPE direction) {
  const bool uploads = direction == D3D12_HEAP_TYPE_UPLOAD;
  ComPtr<ID3D12Resource>& buffer = uploads ? upload_ : readback_;
  if (!buffer || buffer->GetDesc().Width < size) {
    buffer = commit(context_.device.Get(), direction, D3D12_HEAP_FLAG_NONE, bufferDescription(size),
                    uploads ? D3D12_RESOURCE_STATE_GENERIC_READ : D3D12_RESOURCE_STATE_COPY_DEST);
  }
  return buffer.Get();
}

Texture12::Transfer Texture12::plan(Subresource where, D3D12_HEAP_TYPE direction) {
  if (spec_.bufferSize) {
    return {.planes = spec_.packedPlanes(0),
            .buffer = stagingBuffer(spec_.packedSize(0), direction)};
  }
  const D3D12_RESOURCE_DESC description = resource_->GetDesc();
  Transfer transfer{.planes = spec_.packedPlanes(where.mip)};
  if (spec_.depth > 1) transfer.slice = std::exchange(where.layer, 0);
  uint64_t end = 0;
  for (UINT plane = 0; plane < transfer.planes.size(); ++plane) {
    D3D12_TEXTURE_COPY_LOCATION inTexture{resource_.Get(),
                                          D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX};
    inTexture.SubresourceIndex = where.mip + (where.layer + plane * spec_.layers) * spec_.mips;
    D3D12_TEXTURE_COPY_LOCATION inBuffer{nullptr, D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT};
    UINT rows = 0;
    context_.device->GetCopyableFootprints(&description, inTexture.SubresourceIndex, 1, end,
                                           &inBuffer.PlacedFootprint, &rows, nullptr, nullptr);
    // A volume's subresource has every slice of its level, and only one is wanted.
    inBuffer.PlacedFootprint.Footprint.Depth = 1;
    const uint64_t size = uint64_t{inBuffer.PlacedFootprint.Footprint.RowPitch} * rows;
    constexpr uint64_t kAlignment = D3D12_TEXTURE_DATA_PLACEMENT_ALIGNMENT;
    end = (end + size + kAlignment - 1) / kAlignment * kAlignment;
    transfer.inTexture.push_back(inTexture);
    transfer.inBuffer.push_back(inBuffer);
  }
  transfer.buffer = stagingBuffer(end, direction);
  for (auto& place : transfer.inBuffer) place.pResource = transfer.buffer;
  return transfer;
}

// A buffer leaves the COMMON state by itself for a copy, and returns to it afterwards.
void Texture12::copyRows(ID3D12Resource* packed, bool writes) {
  context_.run([&](ID3D12GraphicsCommandList* commands) {
    for (const auto& [inBuffer, inPacked, size] : bufferRuns(spec_, *spec_.bufferSize)) {
      if (writes) {
        commands->CopyBufferRegion(resource_.Get(), inBuffer, packed, inPacked, size);
      } else {
        commands->CopyBufferRegion(packed, inPacked, resource_.Get(), inBuffer, size);
      }
    }
  });
}

void Texture12::copy(const Transfer& transfer, bool writes) {
  if (spec_.bufferSize) return copyRows(transfer.buffer, writes);
  context_.run([&](ID3D12GraphicsCommandList* commands) {
    auto transition = [&](D3D12_RESOURCE_STATES from, D3D12_RESOURCE_STATES to) {
      D3D12_RESOURCE_BARRIER barrier{D3D12_RESOURCE_BARRIER_TYPE_TRANSITION};
      barrier.Transition = {resource_.Get(), D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES, from, to};
      commands->ResourceBarrier(1, &barrier);
    };
    const auto state = writes ? D3D12_RESOURCE_STATE_COPY_DEST : D3D12_RESOURCE_STATE_COPY_SOURCE;
    const auto& targets = writes ? transfer.inTexture : transfer.inBuffer;
    const auto& sources = writes ? transfer.inBuffer : transfer.inTexture;
    transition(D3D12_RESOURCE_STATE_COMMON, state);
    for (size_t i = 0; i < targets.size(); ++i) {
      const D3D12_SUBRESOURCE_FOOTPRINT& size = transfer.inBuffer[i].PlacedFootprint.Footprint;
      const D3D12_BOX slice{0, 0, transfer.slice, size.Width, size.Height, transfer.slice + 1};
      commands->CopyTextureRegion(&targets[i], 0, 0, writes ? transfer.slice : 0, &sources[i],
                                  spec_.depth > 1 && !writes ? &slice : nullptr);
    }
    transition(state, D3D12_RESOURCE_STATE_COMMON);
  });
}

void Texture12::forEachPlane(const Transfer& transfer,
                             const std::function<void(const PackedPlane&, void*, size_t)>& visit) {
  void* mapped = nullptr;
  check(transfer.buffer->Map(0, nullptr, &mapped), "Map");
  auto* bytes = static_cast<uint8_t*>(mapped);
  for (size_t i = 0; i < transfer.planes.size(); ++i) {
    const PackedPlane& plane = transfer.planes[i];
    if (spec_.bufferSize) {
      visit(plane, bytes + plane.offset, plane.rowBytes());
    } else {
      const D3D12_PLACED_SUBRESOURCE_FOOTPRINT& place = transfer.inBuffer[i].PlacedFootprint;
      visit(plane, bytes + place.Offset, place.Footprint.RowPitch);
    }
  }
  transfer.buffer->Unmap(0, nullptr);
}

void Texture12::read(Subresource where, const Sync& sync, const TexelReader& reader) {
  const Transfer transfer = plan(where, D3D12_HEAP_TYPE_READBACK);
  fence_.await(sync);
  copy(transfer, false);
  packed_.resize(spec_.packedSize(where.mip));
  forEachPlane(transfer, [this](const PackedPlane& plane, void* rows, size_t pitch) {
    packRows(plane, rows, pitch, packed_.data());
  });
  if (spec_.bufferSize) {
    const ByteRun last = bufferRuns(spec_, *spec_.bufferSize).back();
    std::ranges::fill(std::span(packed_).subspan(last.inPacked + last.size), uint8_t{0});
  }
  reader(packed_);
}

void Texture12::write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) {
  const Transfer transfer = plan(where, D3D12_HEAP_TYPE_UPLOAD);
  forEachPlane(transfer, [&](const PackedPlane& plane, void* rows, size_t pitch) {
    unpackRows(plane, texels.data(), rows, pitch);
  });
  const bool fenced = fence_.await(sync);
  copy(transfer, true);
  if (fenced) check(fence_.fence->Signal(*fence_.value() + 1), "Signal");
}

void Texture12::draw(const Scene& scene, const Sync& sync) {
  if (!renderer_) {
    renderer_ =
        std::make_unique<OffscreenRenderer>(luidText(context_.device->GetAdapterLuid()), spec_);
  }
  write({}, sync, renderer_->draw(scene));
}

}  // namespace texscope::direct3d
