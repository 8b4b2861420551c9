// Follows each descriptor's variable through access chains and loads to the instructions that read
// or write through it. Decorations alone would not do: few programmers write `readonly`.
#include "trace/vulkan/spirv.h"

#include <algorithm>
#include <cstring>
#include <set>
#include <unordered_map>

namespace texscope::trace::vk {
namespace {

namespace spv {

constexpr uint32_t kMagic = 0x07230203, kHeaderWords = 5;
constexpr uint32_t kNonWritable = 24, kNonReadable = 25, kBinding = 33, kDescriptorSet = 34;
constexpr uint32_t kUniformConstant = 0;

enum Op : uint32_t {
  EntryPoint = 15,
  TypeArray = 28,
  TypeRuntimeArray = 29,
  TypePointer = 32,
  Constant = 43,
  Function = 54,
  FunctionCall = 57,
  Variable = 59,
  ImageTexelPointer = 60,
  Load = 61,
  Store = 62,
  CopyMemory = 63,
  AccessChain = 65,
  InBoundsAccessChain = 66,
  PtrAccessChain = 67,
  ArrayLength = 68,
  Decorate = 71,
  GroupDecorate = 74,
  CopyObject = 83,
  SampledImage = 86,
  ImageSampleImplicitLod = 87,
  ImageRead = 98,
  ImageWrite = 99,
  Image = 100,
  ImageQuerySamples = 107,
  Select = 169,
  AtomicLoad = 227,
  AtomicStore = 228,
  AtomicXor = 242,
  Phi = 245,
  ReturnValue = 254,
  ImageSparseSampleImplicitLod = 305,
  ImageSparseDrefGather = 315,
  ImageSparseRead = 320,
  AtomicFMin = 5614,
  AtomicFMax = 5615,
  AtomicFAdd = 6035,
};

}  // namespace spv

VkShaderStageFlags stageOfModel(uint32_t model) {
  constexpr uint32_t kGlCompute = 5, kTaskNv = 5267, kMeshNv = 5268, kTask = 5364, kMesh = 5365;
  if (model <= kGlCompute) return 1u << model;
  if (model == kTask || model == kTaskNv) return VK_SHADER_STAGE_TASK_BIT_EXT;
  if (model == kMesh || model == kMeshNv) return VK_SHADER_STAGE_MESH_BIT_EXT;
  return 0;
}

class ModuleReader {
 public:
  bool read(std::span<const uint32_t> words) {
    if (words.size() < spv::kHeaderWords || words[0] != spv::kMagic) return false;
    for (words = words.subspan(spv::kHeaderWords); !words.empty();) {
      const uint32_t length = words[0] >> 16, op = words[0] & 0xffff;
      if (length == 0 || length > words.size() || op == spv::GroupDecorate) return false;
      operands_ = words.subspan(1, length - 1);
      if (op == spv::Function) function_ = &functions_[at(1)];
      function_ ? readBody(op) : readDeclaration(op);
      words = words.subspan(length);
    }
    return true;
  }

  std::vector<EntryPoint> entryPoints() {
    std::vector<EntryPoint> all;
    for (auto& [function, entry] : entries_) {
      std::set<uint32_t> seen{function};
      for (std::vector<uint32_t> left{function}; !left.empty();) {
        const Body& body = functions_[left.back()];
        left.pop_back();
        for (const auto& [variable, use] : body.uses) addUse(entry.uses, variables_[variable], use);
        for (const uint32_t callee : body.callees) {
          if (seen.insert(callee).second) left.push_back(callee);
        }
      }
      all.push_back(std::move(entry));
    }
    return all;
  }

 private:
  struct Variable {
    uint32_t set = 0;
    std::optional<uint32_t> binding;
    bool isArray = false, readOnly = false, writeOnly = false;
    // It holds an image or a sampler, so loading it reads no texel.
    bool isOpaque = false;
  };

  struct Use : BindingUse {
    // Its size is asked for, which explains a load that nothing reads through.
    bool queried = false;
  };

  struct Body {
    std::unordered_map<uint32_t, Use> uses;
    std::vector<uint32_t> callees;
  };

  // What an id has been derived from.
  struct Origin {
    uint32_t variable;
    // It points at a texel, and no longer at the image.
    bool isTexel = false;
  };

  static void addUse(BindingUses& uses, const Variable& variable, Use use) {
    if (!use.reads && !use.writes && !use.escapes) {
      if (use.queried || !use.elements) return;
      // An instruction that is not known here has used it.
      use.escapes = true;
    }
    if (use.escapes && (variable.readOnly || variable.writeOnly)) {
      (variable.readOnly ? use.reads : use.writes) = true;
      use.escapes = false;
    }
    use.isArray = variable.isArray;
    uses[{variable.set, variable.binding.value_or(0)}].add(use);
  }

  uint32_t at(size_t index) const { return index < operands_.size() ? operands_[index] : 0; }

  void readDeclaration(uint32_t op) {
    if (op == spv::EntryPoint && operands_.size() > 2) {
      const auto* name = reinterpret_cast<const char*>(&operands_[2]);
      const std::string text(name, strnlen(name, (operands_.size() - 2) * sizeof(uint32_t)));
      entries_.push_back({at(1), {text, stageOfModel(at(0))}});
    } else if (op == spv::Decorate) {
      if (at(1) == spv::kBinding) variables_[at(0)].binding = at(2);
      if (at(1) == spv::kDescriptorSet) variables_[at(0)].set = at(2);
      if (at(1) == spv::kNonWritable) variables_[at(0)].readOnly = true;
      if (at(1) == spv::kNonReadable) variables_[at(0)].writeOnly = true;
    } else if (op == spv::Constant) {
      constants_[at(1)] = at(2);
    } else if (op == spv::TypeArray || op == spv::TypeRuntimeArray) {
      arrays_.insert(at(0));
    } else if (op == spv::TypePointer && arrays_.contains(at(2))) {
      arrays_.insert(at(0));
    } else if (op == spv::Variable && variables_.contains(at(1)) && variables_[at(1)].binding) {
      variables_[at(1)].isArray = arrays_.contains(at(0));
      variables_[at(1)].isOpaque = at(2) == spv::kUniformConstant;
      origins_[at(1)] = {at(1)};
    }
  }

  // The use of the variable that `id` comes from, or null. `index` is the id of an array index.
  Use* touch(uint32_t id, uint32_t index = 0) {
    const auto origin = origins_.find(id);
    if (origin == origins_.end()) return nullptr;
    const uint32_t variable = origin->second.variable;
    Use& use = function_->uses[variable];
    if (id != variable) return &use;
    const auto constant = constants_.find(index);
    use.elements |= !variables_[variable].isArray  ? 1
                    : constant == constants_.end() ? ~uint64_t{0}
                                                   : uint64_t{1} << std::min(constant->second, 63u);
    return &use;
  }

  void note(uint32_t id, bool BindingUse::* what) {
    if (Use* use = touch(id)) use->*what = true;
  }

  // The instruction's result comes from its first operand.
  void derive(uint32_t index = 0, bool isTexel = false) {
    if (!touch(at(2), index)) return;
    const Origin origin = origins_[at(2)];
    origins_[at(1)] = {origin.variable, origin.isTexel || isTexel};
  }

  bool isHandle(uint32_t id) {
    const auto origin = origins_.find(id);
    return origin != origins_.end() && !origin->second.isTexel &&
           variables_[origin->second.variable].isOpaque;
  }

  void readBody(uint32_t op) {
    const auto within = [op](uint32_t first, uint32_t last) { return op >= first && op <= last; };
    if (op == spv::AccessChain || op == spv::InBoundsAccessChain) {
      derive(at(3));
    } else if (op == spv::PtrAccessChain || op == spv::CopyObject || op == spv::SampledImage ||
               op == spv::Image || op == spv::ImageTexelPointer) {
      derive(0, op == spv::ImageTexelPointer);
    } else if (op == spv::Load) {
      isHandle(at(2)) ? derive() : note(at(2), &Use::reads);
    } else if (op == spv::Store || op == spv::AtomicStore || op == spv::ImageWrite) {
      note(at(0), &Use::writes);
      note(at(1), &Use::escapes);
    } else if (op == spv::CopyMemory) {
      note(at(0), &Use::writes);
      note(at(1), isHandle(at(1)) ? &Use::escapes : &Use::reads);
    } else if (within(spv::ImageSampleImplicitLod, spv::ImageRead) || op == spv::AtomicLoad ||
               within(spv::ImageSparseSampleImplicitLod, spv::ImageSparseDrefGather) ||
               op == spv::ImageSparseRead) {
      note(at(2), &Use::reads);
    } else if (within(spv::AtomicStore, spv::AtomicXor) || op == spv::AtomicFAdd ||
               within(spv::AtomicFMin, spv::AtomicFMax)) {
      note(at(2), &Use::reads);
      note(at(2), &Use::writes);
    } else if (within(spv::Image, spv::ImageQuerySamples) || op == spv::ArrayLength) {
      if (Use* use = touch(at(2))) use->queried = true;
    } else if (op == spv::FunctionCall || op == spv::Select || op == spv::Phi) {
      if (op == spv::FunctionCall) function_->callees.push_back(at(2));
      for (size_t i = 2; i < operands_.size(); ++i) note(at(i), &Use::escapes);
    } else if (op == spv::ReturnValue) {
      note(at(0), &Use::escapes);
    }
  }

  std::span<const uint32_t> operands_;
  std::vector<std::pair<uint32_t, EntryPoint>> entries_;
  std::unordered_map<uint32_t, Variable> variables_;
  std::unordered_map<uint32_t, Origin> origins_;
  std::unordered_map<uint32_t, uint32_t> constants_;
  // Array types, and pointers to them.
  std::set<uint32_t> arrays_;
  std::unordered_map<uint32_t, Body> functions_;
  Body* function_ = nullptr;
};

}  // namespace

std::vector<EntryPoint> entryPointsOf(std::span<const uint32_t> words) {
  ModuleReader reader;
  return reader.read(words) ? reader.entryPoints() : std::vector<EntryPoint>();
}

}  // namespace texscope::trace::vk
