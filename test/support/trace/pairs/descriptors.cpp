// Images that shaders use, by each way of giving them a descriptor.
#include "pipelines.h"
#include "scenario.h"

namespace {

constexpr auto kSampledImage = VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE;
constexpr auto kStorageImage = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;

VkDescriptorUpdateTemplate newTemplate(Gpu& gpu, const Program& program, bool pushes) {
  const VkDescriptorUpdateTemplateEntry entry{0, 0, 1, kSampledImage};
  return gpu.create(
      vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
      {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO,
       .descriptorUpdateEntryCount = 1,
       .pDescriptorUpdateEntries = &entry,
       .templateType = pushes ? VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS_KHR
                              : VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_DESCRIPTOR_SET,
       .descriptorSetLayout = program.setLayout,
       .pipelineBindPoint = program.point,
       .pipelineLayout = program.layout});
}

void pushImage(Gpu& gpu, const VkDescriptorImageInfo& image) {
  const VkDevice device = gpu.device;
  Program program(gpu, kSampledImage, 1, VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR);
  program.bindCompute(sampled_shader);
  const VkWriteDescriptorSet write = program.writeOf(VK_NULL_HANDLE, &image);
  if (gpu.way == "push") {
    DEVICE_CALL(vkCmdPushDescriptorSetKHR)(gpu.commands, program.point, program.layout, 0, 1,
                                           &write);
  } else {
    DEVICE_CALL(vkCmdPushDescriptorSetWithTemplateKHR)(
        gpu.commands, newTemplate(gpu, program, true), program.layout, 0, &image);
  }
}

// Binds a pipeline that reads the image.
void bindReader(Gpu& gpu, VkImage image) {
  const VkDescriptorImageInfo info{nullptr, gpu.viewOf(image), kGeneral};
  if (gpu.way.starts_with("push")) return pushImage(gpu, info);
  if (gpu.way == "array") {
    Program program(gpu, kSampledImage, 2);
    program.bindCompute(sampled_array_shader);
    return program.bind(program.setWith(newScratchImage(gpu), image));
  }
  Program program(gpu, gpu.way == "storage" ? kStorageImage : kSampledImage);
  gpu.way == "storage" ? program.bindCompute(load_shader) : program.bindCompute(sampled_shader);
  const VkDescriptorSet set = program.newSet();
  if (gpu.way == "template") {
    vkUpdateDescriptorSetWithTemplate(gpu.device, set, newTemplate(gpu, program, false), &info);
  } else if (gpu.way == "copy") {
    const VkCopyDescriptorSet copy{.sType = VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET,
                                   .srcSet = program.setWith(image),
                                   .dstSet = set,
                                   .descriptorCount = 1};
    vkUpdateDescriptorSets(gpu.device, 0, nullptr, 1, &copy);
  } else {
    program.fill(set, image);
  }
  program.bind(set);
}

void dispatchReader(Gpu& gpu, VkImage image) {
  const VkCommandBuffer primary = gpu.commands;
  if (gpu.way == "secondary") {
    gpu.commands = gpu.newCommands(VK_COMMAND_BUFFER_LEVEL_SECONDARY);
    const VkCommandBufferInheritanceInfo nothing{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO};
    const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr, 0,
                                        &nothing};
    CHECK(vkBeginCommandBuffer(gpu.commands, &info));
  }
  Program late(
      gpu, kSampledImage, 1,
      gpu.way == "after-bind" ? VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT : 0);
  const VkDescriptorSet filledLater = late.newSet();
  if (gpu.way == "after-bind") {
    late.bindCompute(sampled_shader);
    late.bind(filledLater);
  } else {
    bindReader(gpu, image);
  }
  vkCmdDispatch(gpu.commands, 1, 1, 1);
  late.fill(filledLater, image);
  if (gpu.commands == primary) return;
  CHECK(vkEndCommandBuffer(gpu.commands));
  vkCmdExecuteCommands(primary, 1, &gpu.commands);
  gpu.commands = primary;
}

// The mistake is to leave the acquire out, or with `discards` to start it from UNDEFINED.
const Scenario kShaderReads{"shader-reads", paintAndFinish, [](Gpu& gpu) {
                              const VkImage image = gpu.importImage();
                              gpu.hear();
                              gpu.begin();
                              if (!gpu.wrong) gpu.acquire(image);
                              if (gpu.wrong && gpu.options.has("discards")) {
                                gpu.acquire(image, kUndefined);
                              }
                              dispatchReader(gpu, image);
                              gpu.release(image);
                              gpu.finish();
                            }};

// The image is bound while the producer writes it, but no shader can touch it.
const Scenario kOnlyBound{"only-bound", paintAndTellAtOnce, [](Gpu& gpu) {
                            const VkImage image = gpu.importImage();
                            gpu.hear();
                            gpu.begin();
                            const VkImage own = newScratchImage(gpu);
                            Program one(gpu, kSampledImage), two(gpu, kSampledImage, 2);
                            if (gpu.wrong) gpu.acquire(image);
                            // Replaced before any dispatch.
                            one.bindCompute(sampled_shader);
                            one.bind(one.setWith(image));
                            if (!gpu.wrong) one.bind(one.setWith(own));
                            vkCmdDispatch(gpu.commands, 1, 1, 1);
                            // Written over before the set is bound.
                            one.bind(one.fill(one.setWith(image), own));
                            vkCmdDispatch(gpu.commands, 2, 1, 1);
                            // An element that the shader does not name.
                            two.bindCompute(sampled_array_shader);
                            two.bind(two.setWith(image, own));
                            vkCmdDispatch(gpu.commands, 3, 1, 1);
                            // Only asked for its size.
                            Program measure(gpu, kStorageImage);
                            measure.bindCompute(measure_shader);
                            measure.bind(measure.setWith(image));
                            vkCmdDispatch(gpu.commands, 4, 1, 1);
                            gpu.finish();
                          }};

// The consumer starts from UNDEFINED, and fills the image through an array before it reads it.
const Scenario kOverwritten{"overwritten", paintAndFinish, [](Gpu& gpu) {
                              const VkImage image = gpu.importImage();
                              gpu.hear();
                              gpu.begin();
                              gpu.acquire(image, kUndefined);
                              Program program(gpu, kStorageImage, 2);
                              program.bindCompute(store_array_shader);
                              program.bind(program.setWith(newScratchImage(gpu), image));
                              if (!gpu.wrong) {
                                vkCmdDispatch(gpu.commands, gpu.extent.width, gpu.extent.height, 1);
                              }
                              gpu.barrier(image, kGeneral, kGeneral);
                              gpu.copy(image, kGeneral, gpu.staging.buffer, false);
                              gpu.release(image);
                              gpu.finish();
                            }};

}  // namespace
