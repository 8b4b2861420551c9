// Shaders and pipelines: which bindings each of them uses, and how.
#include <algorithm>

#include "trace/vulkan/layer.h"
#include "trace/vulkan/spirv.h"

namespace texscope::trace::vk {
namespace {

std::vector<EntryPoint> readModule(const VkShaderModuleCreateInfo& info) {
  return entryPointsOf({info.pCode, info.codeSize / sizeof(uint32_t)});
}

VKAPI_ATTR VkResult VKAPI_CALL CreateShaderModule(VkDevice handle,
                                                  const VkShaderModuleCreateInfo* info,
                                                  const VkAllocationCallbacks* allocator,
                                                  VkShaderModule* module) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateShaderModule(handle, info, allocator, module);
  if (result != VK_SUCCESS) return result;
  std::vector<EntryPoint> entries = readModule(*info);
  const Lock lock;
  device.shaders[*module] = std::move(entries);
  return result;
}

void addUses(Pipeline& pipeline, const BindingUses& uses) {
  for (const auto& [place, use] : uses) pipeline.uses[place].add(use);
}

void addStage(Device& device, Pipeline& pipeline, const VkPipelineShaderStageCreateInfo& stage) {
  const auto* code =
      inChain<VkShaderModuleCreateInfo>(stage.pNext, VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO);
  const auto inlined = code ? readModule(*code) : std::vector<EntryPoint>();
  const Lock lock;
  const auto* known = lookUp(device.shaders, stage.module);
  for (const EntryPoint& entry : known ? *known : inlined) {
    const bool sameStage = entry.stage == static_cast<VkShaderStageFlags>(stage.stage);
    if (sameStage && entry.name == stage.pName) return addUses(pipeline, entry.uses);
  }
  pipeline.knowsShaders = false;
}

void addVertexInput(Pipeline& pipeline, const VkGraphicsPipelineCreateInfo& info) {
  const auto* dynamic = info.pDynamicState;
  const std::span states(dynamic ? dynamic->pDynamicStates : nullptr,
                         dynamic ? dynamic->dynamicStateCount : 0);
  if (std::ranges::count(states, VK_DYNAMIC_STATE_VERTEX_INPUT_EXT) > 0) {
    pipeline.knowsVertices = false;
  } else if (const auto* input = info.pVertexInputState) {
    for (const auto& attribute :
         std::span(input->pVertexAttributeDescriptions, input->vertexAttributeDescriptionCount)) {
      pipeline.uses[{kVertexSet, attribute.binding}] = {.reads = true, .elements = 1};
    }
  }
}

// The parts of its state that the create info itself gives. The pointers of the rest may dangle.
VkGraphicsPipelineLibraryFlagsEXT ownPartsOf(const VkGraphicsPipelineCreateInfo& info, bool links) {
  const auto* parts = inChain<VkGraphicsPipelineLibraryCreateInfoEXT>(
      info.pNext, VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT);
  if (parts) return parts->flags;
  return links || info.flags & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR ? 0 : ~0u;
}

Pipeline pipelineOf(Device& device, const VkGraphicsPipelineCreateInfo& info) {
  Pipeline pipeline;
  const auto* linked = inChain<VkPipelineLibraryCreateInfoKHR>(
      info.pNext, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);
  const std::span libraries(linked ? linked->pLibraries : nullptr,
                            linked ? linked->libraryCount : 0);
  for (const auto handle : libraries) {
    const Lock lock;
    const Pipeline* library = lookUp(device.pipelines, handle);
    if (library) addUses(pipeline, library->uses);
    pipeline.knowsShaders &= library && library->knowsShaders;
    pipeline.knowsVertices &= library && library->knowsVertices;
  }
  const VkGraphicsPipelineLibraryFlagsEXT parts = ownPartsOf(info, !libraries.empty());
  bool meshes = false;
  if (parts & (VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT |
               VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT)) {
    for (const auto& stage : std::span(info.pStages, info.stageCount)) {
      addStage(device, pipeline, stage);
      meshes |= stage.stage == VK_SHADER_STAGE_MESH_BIT_EXT;
    }
  }
  if (parts & VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT && !meshes) {
    addVertexInput(pipeline, info);
  }
  return pipeline;
}

Pipeline pipelineOf(Device& device, const VkComputePipelineCreateInfo& info) {
  Pipeline pipeline;
  addStage(device, pipeline, info.stage);
  return pipeline;
}

// A result such as VK_PIPELINE_COMPILE_REQUIRED leaves some of them null.
#define TEXSCOPE_CREATE_PIPELINES(Kind)                                                    \
  VKAPI_ATTR VkResult VKAPI_CALL Create##Kind##Pipelines(                                  \
      VkDevice handle, VkPipelineCache cache, uint32_t count,                              \
      const Vk##Kind##PipelineCreateInfo* infos, const VkAllocationCallbacks* allocator,   \
      VkPipeline* pipelines) {                                                             \
    Device& device = deviceOf(handle);                                                     \
    const VkResult result =                                                                \
        device.Create##Kind##Pipelines(handle, cache, count, infos, allocator, pipelines); \
    for (uint32_t i = 0; result >= 0 && i < count; ++i) {                                  \
      if (!pipelines[i]) continue;                                                         \
      Pipeline made = pipelineOf(device, infos[i]);                                        \
      const Lock lock;                                                                     \
      device.pipelines[pipelines[i]] = std::move(made);                                    \
    }                                                                                      \
    return result;                                                                         \
  }

TEXSCOPE_CREATE_PIPELINES(Compute)
TEXSCOPE_CREATE_PIPELINES(Graphics)

TEXSCOPE_DESTROY(ShaderModule, VkShaderModule, shaders)
TEXSCOPE_DESTROY(Pipeline, VkPipeline, pipelines)

}  // namespace

TEXSCOPE_DEFINE_HOOKS(pipelineHooks, TEXSCOPE_PIPELINE_HOOKS)

}  // namespace texscope::trace::vk
