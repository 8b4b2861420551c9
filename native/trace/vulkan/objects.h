// What the layer keeps of a device's objects.
#pragma once

#include <vulkan/vulkan.h>

#include <map>
#include <memory>

#include "trace/events.h"

namespace texscope::trace::vk {

// Something that can be exported or imported.
struct SharedObject {
  // 0 until the hub has been told of it.
  uint32_t id = 0;
  // The hub already has a reference to it.
  bool sent = false;
};

// Every allocation is noted, since exporting it may be the mistake.
struct Allocation : SharedObject {
  VkDeviceSize size = 0;
  uint32_t typeIndex = 0, site = 0;
  bool dedicated = false, mapped = false;
};

// What frame capture carries over from one of an image's batches to the next.
struct ImageHistory {
  // It has been written since it was last left to the other sides.
  bool written = false;
  // The program releases it, so a write alone is no hand-off.
  bool releases = false;
};

// An image or a buffer. Each is noted, since binding it to shared memory may be the mistake.
struct Resource {
  // 0 until the hub has been told of it.
  uint32_t id = 0;
  VkExternalMemoryHandleTypeFlags handleTypes = 0;
  std::string name;
  // One of these is filled, without its pointers.
  VkImageCreateInfo image{};
  VkBufferCreateInfo buffer{};
  // Of a disjoint image, the first plane that is bound stands for all.
  VkDeviceMemory memory = VK_NULL_HANDLE;
  VkDeviceSize offset = 0;
  ImageHistory history;
};

// An image in shared memory.
struct SharedImage {
  uint32_t id = 0, mips = 0, layers = 0;
  VkExtent3D extent{};
  VkImageAspectFlags aspects = 0;
  bool isVolume = false, isDisjoint = false;
};

// A buffer in shared memory.
struct SharedBuffer {
  uint32_t id = 0;
  VkDeviceSize size = 0;
  // Shaders may reach it without a descriptor.
  bool addressed = false;
};

struct ImageView {
  SharedImage image;
  VkImageSubresourceRange range{};
};

struct Framebuffer {
  uint32_t layers = 0;
  // Empty for an imageless one.
  std::vector<VkImageView> views;
};

struct RenderPass {
  struct Attachment {
    VkAttachmentLoadOp load, stencilLoad;
    VkAttachmentStoreOp store, stencilStore;
    VkImageLayout initial, final, stencilInitial, stencilFinal;
  };
  enum class Role { Input, Target, Resolve };
  struct Reference {
    uint32_t attachment;
    Role role;
    VkImageLayout layout, stencilLayout;
  };
  struct Subpass {
    uint32_t viewMask = 0;
    std::vector<Reference> references;
  };

  std::vector<Attachment> attachments;
  std::vector<Subpass> subpasses;
};

// Sets past these are not followed. Vertex and index buffers count as two further sets.
constexpr uint32_t kMaxSets = 32, kVertexSet = kMaxSets, kIndexSet = kMaxSets + 1;

constexpr bool isDynamic(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC ||
         type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
}

// A descriptor of a shared image or buffer.
struct Descriptor {
  uint32_t binding = 0, element = 0;
  VkDescriptorType type{};
  // Equal for equal descriptors.
  uint64_t signature = 0;
  // As a read. What it becomes depends on the shader.
  events::Access access;
};

struct SetLayout {
  struct Binding {
    uint32_t count = 0;
    // The place of its first dynamic offset among the set's.
    uint32_t firstOffset = 0;
  };

  std::map<uint32_t, Binding> bindings;
  uint32_t dynamicOffsets = 0;
  bool updatesAfterBind = false;
};

// Sets and pipeline layouts may outlive the layouts that they were made with.
using SetLayoutPointer = std::shared_ptr<const SetLayout>;

struct DescriptorSet {
  SetLayoutPointer layout;
  // Its place in its pool's list.
  size_t place = 0;
};

// A set that has shared descriptors, or may get some after it has been bound.
struct SharedSet {
  // Sets with the same signature stand for each other.
  uint64_t signature = 0;
  // Present once it has had a dynamic buffer.
  SetLayoutPointer dynamicLayout;
  // By binding and element.
  std::map<std::pair<uint32_t, uint32_t>, Descriptor> descriptors;
};

struct UpdateTemplate {
  std::vector<VkDescriptorUpdateTemplateEntry> entries;
  // For push descriptors.
  VkPipelineBindPoint point{};
};

// What shaders do with one binding.
struct BindingUse {
  bool reads = false, writes = false;
  // It is passed on in a way that is not followed, so it may be read or written.
  bool escapes = false;
  bool isArray = false;
  // A bit for each element that is used. The last stands for all later ones, and an index that is
  // computed sets every bit.
  uint64_t elements = 0;

  void add(const BindingUse& other) {
    reads |= other.reads;
    writes |= other.writes;
    escapes |= other.escapes;
    isArray |= other.isArray;
    elements |= other.elements;
  }
};

// By set and binding.
using BindingUses = std::map<std::pair<uint32_t, uint32_t>, BindingUse>;

struct EntryPoint {
  std::string name;
  VkShaderStageFlags stage = 0;
  BindingUses uses;
};

struct Pipeline {
  BindingUses uses;
  // False where a shader could not be read, and where the vertex input is set dynamically.
  bool knowsShaders = true, knowsVertices = true;
};

}  // namespace texscope::trace::vk
