#include "trace/d3d12/root_signature.h"

#include <algorithm>

#include "trace/d3d12/device.h"

namespace texscope::trace::d3d12 {
namespace {

// Little-endian words, which read as 0 beyond the end.
struct Words {
  uint32_t operator[](size_t index) const {
    uint32_t word = 0;
    if (index < bytes.size() / 4) std::memcpy(&word, bytes.data() + 4 * index, 4);
    return word;
  }

  Words from(size_t offset) const { return {bytes.subspan(std::min(offset, bytes.size()))}; }

  std::span<const uint8_t> bytes;
};

// A serialised signature is the RTS0 part of a DXBC container, which may also hold a shader.
Words signaturePart(Words container) {
  constexpr uint32_t kDxbc = 0x43425844, kRts0 = 0x30535452;
  constexpr size_t kPartCount = 7, kPartHeaderBytes = 8;
  if (container[0] != kDxbc) return container;
  for (size_t i = 0; i < container[kPartCount]; ++i) {
    const Words part = container.from(container[kPartCount + 1 + i]);
    if (part[0] == kRts0) return part.from(kPartHeaderBytes);
  }
  return {};
}

// The runtime has accepted these bytes, so their counts are sane.
RootSignature parse(Words container) {
  constexpr uint32_t kHeapDirectlyIndexed = 0x400, kAppend = 0xffffffff;
  // The version, the parameters' count and offset, the samplers' count and offset, and the flags.
  const Words header = signaturePart(container);
  // A range's type, count, register, space, flags (since version 1.1), and place in its table.
  const size_t rangeWords = header[0] == 1 ? 5 : 6;
  RootSignature signature{.indexesHeap = (header[5] & kHeapDirectlyIndexed) != 0};
  for (uint32_t i = 0; i < std::min(header[1], RootSignature::kMaxParameters); ++i) {
    // Its type, its visibility, and the offset of the rest.
    const Words parameter = header.from(header[2] + 12 * i);
    if (parameter[0] != D3D12_ROOT_PARAMETER_TYPE_DESCRIPTOR_TABLE) continue;
    const Words table = header.from(parameter[2]);
    for (uint32_t r = 0, end = 0; r < table[0]; ++r) {
      const Words range = header.from(table[1] + 4 * rangeWords * r);
      const uint32_t first = range[rangeWords - 1] == kAppend ? end : range[rangeWords - 1];
      end = first + range[1];
      if (range[0] <= D3D12_DESCRIPTOR_RANGE_TYPE_UAV)
        signature.ranges.push_back({i, first, range[1]});
    }
  }
  return signature;
}

HRESULT createRootSignature(Method<&ID3D12Device::CreateRootSignature> next, ID3D12Device* self,
                            UINT nodes, const void* code, SIZE_T size, REFIID kind, void** out) {
  const HRESULT result = next(self, nodes, code, size, kind, out);
  if (!devices.ofProgram(self)) return result;
  if (const auto made = madeAs<ID3D12RootSignature>(result, out)) {
    const Words container{{static_cast<const uint8_t*>(code), size}};
    rootSignatures.keep(made.Get(), std::make_shared<RootSignature>(parse(container)));
  }
  return result;
}

}  // namespace

bool hookRootSignatureCreation(ID3D12Device* device) {
  return hooks::hookMethods(device,
                            {method<&ID3D12Device::CreateRootSignature, createRootSignature>()});
}

}  // namespace texscope::trace::d3d12
