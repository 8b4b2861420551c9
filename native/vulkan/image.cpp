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
}

VkMemoryRequirements queryRequirements(Context& context, VkImage image, ImageFacts& facts) {
  VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
  VkMemoryRequirements2 requirements{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, &dedicated};
  const VkImageMemoryRequirementsInfo2 info{VK_STRUCTURE_TYPE_IMAGE_MEMORY_REQUIREMENTS_INFO_2,
                                            nullptr, image};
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

VkDeviceSize allocationSize(const ImageSpec& spec, const ImageFacts& facts,
                            const Handles* imported) {
  if (spec.offset % *facts.alignment) {
    throw Error("bad-input", "The offset " + grouped(spec.offset) + " is not aligned",
                "The image needs a multiple of " + grouped(*facts.alignment) + ".");
  }
  const Size needed = spec.offset + *facts.requiredSize;
  auto expectRoom = [&](std::optional<Size> size, const char* holder) {
    if (!size || *size >= needed) return;
    const std::string place = spec.offset ? " from offset " + grouped(spec.offset) : "";
    throw Error("size-mismatch", "A " + spec.shape() + " image needs " +
                                     grouped(*facts.requiredSize) + " bytes" + place + ", but " +
                                     holder + " " + grouped(*size));
  };
  if (imported) expectRoom(imported->payloadSize, "the handle holds");
  // Only these types tie the size to the exporter's; for the others it is the image's own.
  const bool repeated = spec.handleType.opaque ||
                        spec.handleType.bit == VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D12_HEAP_BIT;
  if (!repeated) return needed;
  expectRoom(spec.allocationSize, "the allocation size is");
  return spec.allocationSize.value_or(needed);
}

std::vector<PlaneLayout> queryPlanes(Context& context, VkImage image, const ImageSpec& spec,
                                     size_t count) {
  std::vector<PlaneLayout> planes;
  for (size_t plane = 0; plane < count; ++plane) {
    const VkImageAspectFlags memoryPlane = VK_IMAGE_ASPECT_MEMORY_PLANE_0_BIT_EXT << plane;
    const VkImageSubresource where{usesModifier(spec) ? memoryPlane
                                                      : planeAspect(spec.format, plane)};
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
  if (spec.flags & VK_IMAGE_CREATE_DISJOINT_BIT) {
    throw Error("unsupported", "A disjoint image has a handle for each plane",
                "Import each plane as a texture of its own.");
  }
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
  bare.requirements = queryRequirements(context, bare.image, bare.facts);
  settleDedication(spec, support, bare.facts);
  return bare;
}

}  // namespace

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
  info.imageType = VK_IMAGE_TYPE_2D;
  info.format = static_cast<VkFormat>(spec.format.vulkan);
  info.extent = {spec.width, spec.height, 1};
  info.mipLevels = spec.mips;
  info.arrayLayers = spec.layers;
  info.samples = VK_SAMPLE_COUNT_1_BIT;
  info.tiling = static_cast<VkImageTiling>(spec.tiling);
  info.usage = spec.usage;
  return info;
}

bool requiresDedicated(Context& context, const Sharing& sharing, const ImageSpec& spec) {
  return *createBareImage(context, sharing, spec, nullptr).facts.requiresDedicated;
}

SharedImage createSharedImage(Context& context, const Sharing& sharing, const ImageSpec& spec,
                              const Handles* imported) {
  BareImage bare = createBareImage(context, sharing, spec, imported);
  SharedImage result{&sharing, {}, std::move(bare.image), std::move(bare.facts)};
  ImageFacts& facts = result.facts;
  Allocation allocation{context,
                        spec,
                        result.image,
                        facts,
                        allocationSize(spec, facts, imported),
                        bare.requirements.memoryTypeBits};
  if (*facts.dedicated) sharing.dedicate(allocation);
  result.shared =
      imported ? sharing.importMemory(allocation, *imported) : sharing.exportMemory(allocation);
  check(
      context.vk.vkBindImageMemory(context.device, result.image, result.shared.memory, spec.offset),
      "vkBindImageMemory");
  if (!imported) sharing.exportBound(allocation, result.shared);
  facts.planes = queryPlanes(context, result.image, spec, bare.laidOutPlanes);
  if (imported && !usesModifier(spec)) checkDeclaredRows(spec, facts);
  return result;
}

}  // namespace texscope::vulkan
