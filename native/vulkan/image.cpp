#include "vulkan/image.h"

#include "vulkan/modifiers.h"

namespace texscope::vulkan {
namespace {

void checkSupport(const Physical& physical, const ImageSpec& spec, const Support& support,
                  bool importing) {
  const std::string device = physical.adapter.name;
  if (support.obstacle) throw Error("unsupported", *support.obstacle);
  if (!(support.features & (importing ? VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT
                                      : VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT))) {
    throw Error("unsupported", device + " cannot " + (importing ? "import " : "export ") +
                                   spec.handleType.name + " with that format, usage and flags");
  }
  auto limit = [&](uint32_t value, uint32_t most, const char* what) {
    if (value <= most) return;
    throw Error("limit-exceeded",
                device + " cannot share such an image with " + what + " " + grouped(value),
                "Its limit is " + grouped(most) + ".");
  };
  limit(spec.width, support.limits.maxExtent.width, "a width of");
  limit(spec.height, support.limits.maxExtent.height, "a height of");
  limit(spec.mips, support.limits.maxMipLevels, "a mip count of");
  limit(spec.layers, support.limits.maxArrayLayers, "a layer count of");
  if (spec.depth > 1) limit(spec.depth, support.limits.maxExtent.depth, "a depth of");
  if (spec.samples == 1 || (support.limits.sampleCounts & spec.samples)) return;
  std::string counts = "1";
  for (uint32_t count = 2; count <= VK_SAMPLE_COUNT_64_BIT; count *= 2) {
    if (support.limits.sampleCounts & count) counts += ", " + std::to_string(count);
  }
  throw Error("unsupported",
              device + " cannot share such an image with " + grouped(spec.samples) + " samples",
              "The counts that it offers are " + counts + ".");
}

bool isDisjoint(const ImageSpec& spec) { return spec.flags & VK_IMAGE_CREATE_DISJOINT_BIT; }

// A modifier has features of its own, and the query for the image covers those.
void checkDisjoint(const Physical& physical, const ImageSpec& spec) {
  if (!isDisjoint(spec) || usesModifier(spec)) return;
  if (tilingFeatures(physical, spec) & VK_FORMAT_FEATURE_DISJOINT_BIT) return;
  throw Error("unsupported",
              physical.adapter.name + " has no DISJOINT images of " + spec.format.name,
              "Share each plane as a texture of its own.");
}

// The aspect that names a plane's memory.
VkImageAspectFlagBits memoryAspect(const ImageSpec& spec, size_t plane) {
  const VkImageAspectFlags modifierPlane = VK_IMAGE_ASPECT_MEMORY_PLANE_0_BIT_EXT << plane;
  return static_cast<VkImageAspectFlagBits>(usesModifier(spec) ? modifierPlane
                                                               : planeAspect(spec.format, plane));
}

VkMemoryRequirements queryRequirements(Context& context, VkImage image, ImageFacts& facts,
                                       const VkImagePlaneMemoryRequirementsInfo* plane = nullptr) {
  VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
  VkMemoryRequirements2 requirements{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, &dedicated};
  const VkImageMemoryRequirementsInfo2 info{VK_STRUCTURE_TYPE_IMAGE_MEMORY_REQUIREMENTS_INFO_2,
                                            plane, image};
  context.vk.vkGetImageMemoryRequirements2(context.device, &info, &requirements);
  facts.requiredSize = static_cast<Size>(requirements.memoryRequirements.size);
  facts.alignment = static_cast<Size>(requirements.memoryRequirements.alignment);
  facts.requiresDedicated = dedicated.requiresDedicatedAllocation;
  facts.prefersDedicated = dedicated.prefersDedicatedAllocation;
  return requirements.memoryRequirements;
}

void settleDedication(const ImageSpec& spec, const Support& support, ImageFacts& facts) {
  const bool required = *facts.requiresDedicated || spec.handleType.dedicated.value_or(false) ||
                        (support.features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT);
  const bool forbidden = !spec.handleType.dedicated.value_or(true);
  if (forbidden && spec.dedicated.value_or(false)) {
    throw Error("bad-input", spec.handleType.name + " memory cannot be a dedicated allocation",
                "Turn dedicated off.");
  }
  if (forbidden && required) {
    throw Error("unsupported", "The driver wants a dedicated allocation for such an image, which " +
                                   spec.handleType.name + " memory cannot be");
  }
  if (required && !spec.dedicated.value_or(true)) {
    facts.notes.push_back(
        "The driver shares this image only as a dedicated allocation, so it is one.");
  }
  facts.requiresDedicated = required;
  facts.dedicated =
      required || spec.dedicated.value_or(*facts.prefersDedicated && !forbidden && !spec.offset);
  if (*facts.dedicated && spec.offset) {
    throw Error("unsupported", "This image needs a dedicated allocation, which has no offset",
                "Use offset 0.");
  }
}

std::vector<PlaneLayout> queryPlanes(Context& context, VkImage image, const ImageSpec& spec,
                                     size_t count) {
  std::vector<PlaneLayout> planes;
  for (size_t plane = 0; plane < count; ++plane) {
    const VkImageSubresource where{static_cast<VkImageAspectFlags>(memoryAspect(spec, plane))};
    VkSubresourceLayout layout;
    context.vk.vkGetImageSubresourceLayout(context.device, image, &where, &layout);
    planes.push_back({static_cast<Size>(layout.offset), static_cast<Size>(layout.rowPitch)});
  }
  return planes;
}

// Without a modifier the driver lays out the rows itself, whatever the descriptor says.
void checkDeclaredRows(const ImageSpec& spec, ImageFacts& facts) {
  if (!spec.planes.empty() && facts.planes.empty()) {
    facts.notes.push_back("The given row pitch is not used, since optimal tiling has no rows.");
  }
  for (size_t i = 0; i < spec.planes.size() && i < facts.planes.size(); ++i) {
    const PlaneLayout &given = spec.planes[i], &actual = facts.planes[i];
    if (given.offset == actual.offset && given.rowPitch == actual.rowPitch) continue;
    const std::string difference = "puts plane " + std::to_string(i) + " at offset " +
                                   grouped(actual.offset) + " with pitch " +
                                   grouped(actual.rowPitch) + ", not at " + grouped(given.offset) +
                                   " with " + grouped(given.rowPitch);
    // Only a dma-buf has another way in, so only it is refused.
    if (spec.handleType.bit == VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT) {
      throw Error(
          "unsupported", "With linear tiling the device " + difference,
          "Give the modifier LINEAR, if the device has modifiers, or import it with OpenGL.");
    }
    facts.notes.push_back("The driver " + difference + " as given, so rows may be misplaced.");
  }
}

// An image that has no memory yet.
struct BareImage {
  Owned<VkImage> image;
  ImageFacts facts;
  VkMemoryRequirements requirements{};
  size_t laidOutPlanes = 0;
};

BareImage createBareImage(Context& context, const Sharing& sharing, const ImageSpec& spec,
                          const Handles* imported) {
  const Physical& physical = context.physical;
  checkDisjoint(physical, spec);
  BareImage bare;
  if (spec.tiling == VK_IMAGE_TILING_LINEAR) bare.laidOutPlanes = spec.format.planes.size();
  Chain chain;
  Support support;
  if (usesModifier(spec)) {
    const Modifier modifier = chooseModifier(physical, sharing, spec, imported);
    chainModifier(chain, spec, modifier, imported);
    bare.facts.modifier = modifier.value;
    bare.laidOutPlanes = modifier.planeCount;
    support = modifier.support;
  } else {
    support = sharing.support(physical, spec);
  }
  checkSupport(physical, spec, support, imported);

  chainViewFormats(chain, physical, spec);
  sharing.declare(chain, physical, spec, imported);
  VkImageCreateInfo info = imageInfo(spec);
  info.pNext = chain.head();
  bare.image = TEXSCOPE_CREATE(context, Image, info);
  if (isDisjoint(spec)) {
    if (!(support.features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT)) return bare;
    throw Error("unsupported", "The driver wants a dedicated allocation, which DISJOINT rules out");
  }
  bare.requirements = queryRequirements(context, bare.image, bare.facts);
  settleDedication(spec, support, bare.facts);
  return bare;
}

void bindWhole(Context& context, const ImageSpec& spec, uint32_t typeBits, const Handles* imported,
               SharedImage& result) {
  const Sharing& sharing = *result.sharing;
  ImageFacts& facts = result.facts;
  Allocation allocation{context, spec, result.image, facts, allocationSize(spec, facts, imported),
                        typeBits};
  if (*facts.dedicated) sharing.dedicate(allocation);
  result.shared =
      imported ? sharing.importMemory(allocation, *imported) : sharing.exportMemory(allocation);
  check(
      context.vk.vkBindImageMemory(context.device, result.image, result.shared.memory, spec.offset),
      "vkBindImageMemory");
  if (!imported) sharing.exportBound(allocation, result.shared);
}

// The memory of one plane of a disjoint image. `spec` has that plane's offset and allocation size.
SharedMemory sharePlane(Context& context, const ImageSpec& spec, size_t plane,
                        const Handles* imported, SharedImage& result) {
  const VkImagePlaneMemoryRequirementsInfo which{
      VK_STRUCTURE_TYPE_IMAGE_PLANE_MEMORY_REQUIREMENTS_INFO, nullptr, memoryAspect(spec, plane)};
  ImageFacts facts;
  const uint32_t typeBits = queryRequirements(context, result.image, facts, &which).memoryTypeBits;
  Handles own;
  if (imported) {
    own.memory = imported->planes ? imported->planes->at(plane) : imported->memory;
    own.payloadSize = os::describePayload(own.memory).size;
  }
  Allocation allocation{
      context, spec, result.image, facts, allocationSize(spec, facts, imported ? &own : nullptr),
      typeBits};
  SharedMemory shared = imported ? result.sharing->importMemory(allocation, own)
                                 : result.sharing->exportMemory(allocation);
  result.facts.planeMemory.push_back({spec.offset, facts.allocationSize});
  if (plane == 0) result.facts.allocationSize = facts.allocationSize;
  result.facts.memoryTypeIndex = facts.memoryTypeIndex;
  return shared;
}

void bindPlanes(Context& context, ImageSpec spec, size_t count, const Handles* imported,
                SharedImage& result) {
  if (imported && spec.planeMemory.size() != count) {
    throw Error("bad-input",
                "The DISJOINT image has " + std::to_string(count) +
                    " planes, but planeMemory lists " + std::to_string(spec.planeMemory.size()),
                "Give the handle and the offset at which each plane is bound.");
  }
  spec.planeMemory.resize(count);
  std::vector<VkBindImagePlaneMemoryInfo> aspects(count);
  std::vector<VkBindImageMemoryInfo> bindings;
  std::vector<uint64_t> handles;
  for (size_t plane = 0; plane < count; ++plane) {
    spec.offset = spec.planeMemory[plane].offset;
    spec.allocationSize = spec.planeMemory[plane].allocationSize;
    SharedMemory& shared = plane == 0 ? result.shared : result.laterPlanes.emplace_back();
    shared = sharePlane(context, spec, plane, imported, result);
    handles.push_back(shared.handles.memory);
    aspects[plane] = {VK_STRUCTURE_TYPE_BIND_IMAGE_PLANE_MEMORY_INFO, nullptr,
                      memoryAspect(spec, plane)};
    bindings.push_back({VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, &aspects[plane], result.image,
                        shared.memory, static_cast<VkDeviceSize>(spec.offset)});
  }
  check(
      context.vk.vkBindImageMemory2(context.device, static_cast<uint32_t>(count), bindings.data()),
      "vkBindImageMemory2");
  result.facts.dedicated = false;
  if (!imported) result.shared.handles.planes = handles;
}

}  // namespace

VkDeviceSize allocationSize(const ImageSpec& spec, const ImageFacts& facts,
                            const Handles* imported) {
  if (spec.offset % *facts.alignment) {
    throw Error("bad-input", "The offset " + grouped(spec.offset) + " is not aligned",
                std::string(spec.bufferSize ? "The buffer" : "The image") +
                    " needs a multiple of " + grouped(*facts.alignment) + ".");
  }
  const Size needed = spec.offset + *facts.requiredSize;
  auto expectRoom = [&](std::optional<Size> size, const char* holder) {
    if (!size || *size >= needed) return;
    const std::string place = spec.offset ? " from offset " + grouped(spec.offset) : "";
    const std::string what = spec.bufferSize ? "The buffer" : "A " + spec.shape() + " image";
    throw Error("size-mismatch", what + " needs " + grouped(*facts.requiredSize) + " bytes" +
                                     place + ", but " + holder + " " + grouped(*size));
  };
  if (imported) expectRoom(imported->payloadSize, "the handle holds");
  // Only these types tie the size to the exporter's; for the others it is the image's own.
  const bool repeated = spec.handleType.opaque ||
                        spec.handleType.bit == VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D12_HEAP_BIT;
  if (!repeated) return needed;
  expectRoom(spec.allocationSize, "the allocation size is");
  return spec.allocationSize.value_or(needed);
}

VkImageAspectFlags wholeAspect(const Format& format) {
  if (!format.stencil)
    return format.isDepth() ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
  return planeAspect(format, 0) | VK_IMAGE_ASPECT_STENCIL_BIT;
}

VkImageAspectFlags planeAspect(const Format& format, size_t plane) {
  if (format.stencil && plane + 1 == format.planes.size()) return VK_IMAGE_ASPECT_STENCIL_BIT;
  if (format.isDepth()) return VK_IMAGE_ASPECT_DEPTH_BIT;
  return format.planes.size() == 1 ? VK_IMAGE_ASPECT_COLOR_BIT
                                   : VK_IMAGE_ASPECT_PLANE_0_BIT << plane;
}

VkImageCreateInfo imageInfo(const ImageSpec& spec) {
  VkImageCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO};
  info.flags = spec.flags;
  info.imageType = imageType(spec);
  info.format = static_cast<VkFormat>(spec.format.vulkan);
  info.extent = {spec.width, spec.height, spec.depth};
  info.mipLevels = spec.mips;
  info.arrayLayers = spec.layers;
  info.samples = static_cast<VkSampleCountFlagBits>(spec.samples);
  info.tiling = static_cast<VkImageTiling>(spec.tiling);
  info.usage = spec.usage;
  return info;
}

PrivateImage createPrivateImage(Context& context, const ImageSpec& spec) {
  PrivateImage made;
  made.image = TEXSCOPE_CREATE(context, Image, imageInfo(spec));
  VkMemoryRequirements requirements;
  context.vk.vkGetImageMemoryRequirements(context.device, made.image, &requirements);
  made.memory = allocatePrivate(context, requirements, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  check(context.vk.vkBindImageMemory(context.device, made.image, made.memory, 0),
        "vkBindImageMemory");
  return made;
}

Owned<VkImageView> createView(Context& context, VkImage image, const Format& format,
                              VkImageAspectFlags aspect) {
  VkImageViewCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO};
  info.image = image;
  info.viewType = VK_IMAGE_VIEW_TYPE_2D;
  info.format = static_cast<VkFormat>(format.vulkan);
  info.subresourceRange = {aspect, 0, 1, 0, 1};
  return TEXSCOPE_CREATE(context, ImageView, info);
}

bool requiresDedicated(Context& context, const Sharing& sharing, const ImageSpec& spec) {
  return *createBareImage(context, sharing, spec, nullptr).facts.requiresDedicated;
}

SharedImage createSharedImage(Context& context, const Sharing& sharing, const ImageSpec& spec,
                              const Handles* imported) {
  BareImage bare = createBareImage(context, sharing, spec, imported);
  SharedImage result{&sharing, {}, {}, std::move(bare.image), std::move(bare.facts)};
  ImageFacts& facts = result.facts;
  if (isDisjoint(spec)) {
    const size_t count = usesModifier(spec) ? bare.laidOutPlanes : spec.format.planes.size();
    bindPlanes(context, spec, count, imported, result);
  } else {
    bindWhole(context, spec, bare.requirements.memoryTypeBits, imported, result);
  }
  facts.planes = queryPlanes(context, result.image, spec, bare.laidOutPlanes);
  if (imported && !usesModifier(spec)) checkDeclaredRows(spec, facts);
  return result;
}

}  // namespace texscope::vulkan
