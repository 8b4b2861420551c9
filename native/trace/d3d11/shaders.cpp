#include "trace/d3d11/shaders.h"

#include <cstring>
#include <tuple>

namespace texscope::trace::d3d11 {
namespace {

// Every creation is hooked, so an entry is overwritten when its address is used again.
hooks::PointerMap<Shader> shaders;

// The opcodes of shader models 4 and 5 that matter here.
enum Opcode : uint32_t {
  kCustomData = 0x35,
  kDeclareResource = 0x58,
  kDeclareTypedUav = 0x9c,
  kDeclareRawUav,
  kDeclareStructuredUav,
  kDeclareRawResource = 0xa1,
  kDeclareStructuredResource,
  kLoadTypedUav,
  kStoreTypedUav,
  kLoadRaw,
  kStoreRaw,
  kLoadStructured,
  kStoreStructured,
  kFirstAtomic,
  kLastAtomic = 0xbd,
};

// The words of a DXBC container, which need not be aligned. Past its end they read as 0.
struct Words {
  uint32_t operator[](size_t index) const {
    uint32_t word = 0;
    if (index < count) std::memcpy(&word, bytes + 4 * index, 4);
    return word;
  }

  const char* bytes;
  size_t count;
};

void noteInstruction(Shader& shader, uint32_t opcode, uint32_t slot) {
  const bool inRange = slot < shader.resources.size();
  const bool isAtomic = opcode >= kFirstAtomic && opcode <= kLastAtomic;
  if (opcode == kDeclareResource || opcode == kDeclareRawResource ||
      opcode == kDeclareStructuredResource) {
    if (inRange) shader.resources.set(slot);
  } else if (opcode >= kDeclareTypedUav && opcode <= kDeclareStructuredUav) {
    if (inRange) shader.unorderedViews.set(slot);
  } else if (opcode >= kLoadTypedUav && opcode <= kLastAtomic) {
    const bool isLoad = opcode == kLoadTypedUav || opcode == kLoadRaw || opcode == kLoadStructured;
    shader.loads |= isLoad || isAtomic;
    shader.stores |= !isLoad;
  }
}

// `chunk` is where the code's chunk starts: its tag and size, then a version and a length in words.
Shader readCode(const Words& words, size_t chunk) {
  Shader shader{true};
  const size_t end = chunk + 2 + words[chunk + 3];
  for (size_t at = chunk + 4; at < end;) {
    const uint32_t opcode = words[at] & 0x7ff;
    const uint32_t length = opcode == kCustomData ? words[at + 1] : words[at] >> 24 & 0x7f;
    if (length == 0) return {};
    // A declaration is followed by its operand's token, and then by the slot.
    noteInstruction(shader, opcode, words[at + 2]);
    at += length;
  }
  return shader;
}

Shader readShader(const Words& words) {
  constexpr size_t kChunkCount = 7;
  constexpr uint32_t kShdr = 0x52444853, kShex = 0x58454853;
  for (size_t i = 1; i <= words[kChunkCount] && i < words.count; ++i) {
    const size_t chunk = words[kChunkCount + i] / 4;
    if (words[chunk] == kShdr || words[chunk] == kShex) return readCode(words, chunk);
  }
  return {};
}

// Each variant returns the shader through its last argument.
constexpr auto kCreateShader = [](auto next, auto* self, const void* code, SIZE_T size,
                                  auto... rest) {
  const HRESULT result = next(self, code, size, rest...);
  auto** out = std::get<sizeof...(rest) - 1>(std::tuple(rest...));
  if (result != S_OK || !out || !deviceOf(self) || !isProgramsCall()) return result;
  const Shader shader = readShader({static_cast<const char*>(code), size / 4});
  const Lock lock;
  shaders.obtain(*out) = shader;
  return result;
};

}  // namespace

const Shader& shaderOf(const void* shader) {
  static constexpr Shader kNone{true}, kUnknown{false};
  const Shader* known = shaders.find(shader);
  return known ? *known : shader ? kUnknown : kNone;
}

bool hookShaderCreation(ID3D11Device* device) {
  return hooks::hookMethods(
      device, {method<&ID3D11Device::CreateVertexShader, kCreateShader>(),
               method<&ID3D11Device::CreateHullShader, kCreateShader>(),
               method<&ID3D11Device::CreateDomainShader, kCreateShader>(),
               method<&ID3D11Device::CreateGeometryShader, kCreateShader>(),
               method<&ID3D11Device::CreateGeometryShaderWithStreamOutput, kCreateShader>(),
               method<&ID3D11Device::CreatePixelShader, kCreateShader>(),
               method<&ID3D11Device::CreateComputeShader, kCreateShader>()});
}

}  // namespace texscope::trace::d3d11
