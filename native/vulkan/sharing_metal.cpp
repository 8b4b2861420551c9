// VK_EXT_external_memory_metal, and VK_EXT_metal_objects for what it cannot do.

#include "metal/exports.h"
#include "vulkan/texture.h"
// After volk.h.
#include "vulkan/metal_extension.h"

namespace texscope::vulkan {
namespace {

// volk's table has these only when it is built for Apple's systems, from new headers.
#define TEXSCOPE_METAL_CALL(context, name, ...)                                                \
  reinterpret_cast<PFN_##name>(vkGetDeviceProcAddr((context).device, #name))((context).device, \
                                                                             __VA_ARGS__)

bool isTexture(const ImageSpec& spec) {
  return handleBit(spec) == VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLTEXTURE_BIT_EXT;
}

bool hasObjects(const Physical& physical) {
  return physical.has(VK_EXT_METAL_OBJECTS_EXTENSION_NAME);
}

// What Metal requires of a texture that an IOSurface backs.
bool fitsSurface(const ImageSpec& spec) {
  return isTexture(spec) && spec.mips == 1 && spec.layersAt(0) == 1 && spec.samples == 1 &&
         !spec.format.isDepth() && spec.tiling == VK_IMAGE_TILING_OPTIMAL;
}

std::string uuidOf(const Context& context) {
  return context.physical.adapter.deviceUuid.value_or("");
}

// An export only lends the object, and an import may outlive the exporter's memory.
void keepExport(const Allocation& allocation, void* object, SharedMemory& shared) {
  shared.backing = metal::recordExport(object, allocation.spec, uuidOf(allocation.context));
  shared.handles.memory = reinterpret_cast<uintptr_t>(object);
}

// Metal objects as VkDeviceMemory.
class MetalSharing : public Sharing {
 public:
  bool serves(const Physical& physical, const ImageSpec& spec) const override {
    return spec.handleType.kind == "metal" &&
           (physical.has(spec.handleType.extension) || (isTexture(spec) && hasObjects(physical)));
  }

  bool sharesBuffer(const ImageSpec& spec) const override {
    return handleBit(spec) == VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLBUFFER_BIT_EXT;
  }

  Support support(const Physical& physical, const ImageSpec& spec) const override {
    const bool asMemory = physical.has(spec.handleType.extension);
    const Support found = asMemory ? Sharing::support(physical, spec) : Support{};
    if (found.features && spec.format.isDepth() &&
        handleBit(spec) == VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLHEAP_BIT_EXT) {
      return {.obstacle = "MoltenVK gives a depth image a texture of its own, outside the heap"};
    }
    if (found.features || !fitsSurface(spec) || !hasObjects(physical)) return found;
    // An IOSurface can back any image that the device can make, a video format too.
    Support surface{VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT};
    const VkResult result = vkGetPhysicalDeviceImageFormatProperties(
        physical.handle, static_cast<VkFormat>(spec.format.vulkan), VK_IMAGE_TYPE_2D,
        VK_IMAGE_TILING_OPTIMAL, spec.usage, spec.flags, &surface.limits);
    return result == VK_SUCCESS ? surface : Support{};
  }

  const Sharing& variant(Context& context, const ImageSpec& spec,
                         const Handles* imported) const override;

  SharedMemory exportMemory(Allocation& allocation) const override {
    Context& context = allocation.context;
    SharedMemory shared{.memory = allocation.allocateExportable()};
    const VkMemoryGetMetalHandleInfoEXT info{VK_STRUCTURE_TYPE_MEMORY_GET_METAL_HANDLE_INFO_EXT,
                                             nullptr, shared.memory, handleBit(allocation.spec)};
    void* object = nullptr;
    check(TEXSCOPE_METAL_CALL(context, vkGetMemoryMetalHandleEXT, &info, &object),
          "vkGetMemoryMetalHandleEXT");
    if (!object) throw Error("driver-error", "vkGetMemoryMetalHandleEXT gave no object");
    keepExport(allocation, object, shared);
    return shared;
  }

  SharedMemory importMemory(Allocation& allocation, const Handles& handles) const override {
    Context& context = allocation.context;
    const ImageSpec& spec = allocation.spec;
    SharedMemory shared{metal::findExport(handles.memory, spec, uuidOf(context))};
    VkMemoryMetalHandlePropertiesEXT properties{
        VK_STRUCTURE_TYPE_MEMORY_METAL_HANDLE_PROPERTIES_EXT};
    check(TEXSCOPE_METAL_CALL(context, vkGetMemoryMetalHandlePropertiesEXT, handleBit(spec),
                              shared.backing.get(), &properties),
          "vkGetMemoryMetalHandlePropertiesEXT");
    allocation.typeBits &= properties.memoryTypeBits;
    if (isTexture(spec)) allocation.size = 0;
    allocation.chain.add(
        VkImportMemoryMetalHandleInfoEXT{VK_STRUCTURE_TYPE_IMPORT_MEMORY_METAL_HANDLE_INFO_EXT,
                                         nullptr, handleBit(spec), shared.backing.get()});
    shared.memory = allocation.allocate();
    return shared;
  }
};

// An exported texture that other processes can reach. Its memory is ordinary: for exportable memory
// MoltenVK makes the texture before the image is bound, with Private storage, which Metal does not
// allow on an IOSurface.
class SurfaceExport final : public MetalSharing {
  void declare(Chain& imageChain, const Physical&, const ImageSpec&,
               const Handles*) const override {
    // MoltenVK heeds only the last of these in the chain, which is the first to be added.
    for (const auto type : {VK_EXPORT_METAL_OBJECT_TYPE_METAL_IOSURFACE_BIT_EXT,
                            VK_EXPORT_METAL_OBJECT_TYPE_METAL_TEXTURE_BIT_EXT}) {
      imageChain.add(VkExportMetalObjectCreateInfoEXT{
          VK_STRUCTURE_TYPE_EXPORT_METAL_OBJECT_CREATE_INFO_EXT, nullptr, type});
    }
  }

  SharedMemory exportMemory(Allocation& allocation) const override {
    return {.memory = allocation.allocate()};
  }

  void exportBound(Allocation& allocation, SharedMemory& shared) const override {
    VkExportMetalIOSurfaceInfoEXT surface{VK_STRUCTURE_TYPE_EXPORT_METAL_IO_SURFACE_INFO_EXT,
                                          nullptr, allocation.image};
    VkExportMetalTextureInfoEXT texture{VK_STRUCTURE_TYPE_EXPORT_METAL_TEXTURE_INFO_EXT, &surface,
                                        allocation.image};
    texture.plane = VK_IMAGE_ASPECT_PLANE_0_BIT;
    VkExportMetalObjectsInfoEXT info{VK_STRUCTURE_TYPE_EXPORT_METAL_OBJECTS_INFO_EXT, &texture};
    TEXSCOPE_METAL_CALL(allocation.context, vkExportMetalObjectsEXT, &info);
    if (!texture.mtlTexture || !surface.ioSurface) {
      throw Error("driver-error", "vkExportMetalObjectsEXT gave no texture on an IOSurface");
    }
    keepExport(allocation, texture.mtlTexture, shared);
    shared.handles.ioSurfaceId = metal::describeSurface(surface.ioSurface).id;
  }
};

// In the next two the image retains the object, and its memory is ordinary.
class SurfaceImport final : public MetalSharing {
  void declare(Chain& imageChain, const Physical&, const ImageSpec&,
               const Handles* imported) const override {
    const auto& surface = imageChain.keep(metal::lookUpSurface(imported->ioSurfaceId.value()));
    imageChain.add(VkImportMetalIOSurfaceInfoEXT{VK_STRUCTURE_TYPE_IMPORT_METAL_IO_SURFACE_INFO_EXT,
                                                 nullptr,
                                                 static_cast<IOSurfaceRef>(surface.get())});
  }

  SharedMemory importMemory(Allocation& allocation, const Handles&) const override {
    return {.memory = allocation.allocate()};
  }
};

// variant() has checked the pointer. Its exporter is on this device, and so on this thread.
class TextureObjectImport final : public MetalSharing {
  void declare(Chain& imageChain, const Physical&, const ImageSpec&,
               const Handles* imported) const override {
    imageChain.add(VkImportMetalTextureInfoEXT{VK_STRUCTURE_TYPE_IMPORT_METAL_TEXTURE_INFO_EXT,
                                               nullptr, VK_IMAGE_ASPECT_PLANE_0_BIT,
                                               reinterpret_cast<void*>(imported->memory)});
  }

  SharedMemory importMemory(Allocation& allocation, const Handles&) const override {
    allocation.facts.notes.push_back(
        "Imported through VK_EXT_metal_objects: this driver accepts an MTLTexture as memory, but "
        "puts a fresh texture in its place.");
    return {.memory = allocation.allocate()};
  }
};

const MetalSharing kSharing;
const SurfaceExport kSurfaceExport;
const SurfaceImport kSurfaceImport;
const TextureObjectImport kTextureObjectImport;
const SharingRegistration kRegistration(kSharing);

// Tried on a texture made for the purpose, so that the user's pixels stay as they are.
bool markerSurvivesImport(Context& context, const ImageSpec& like) {
  ImageSpec spec{.width = 4, .height = 4, .format = like.format, .handleType = like.handleType};
  spec.tiling = like.tiling;
  spec.usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  spec.layout = VK_IMAGE_LAYOUT_GENERAL;
  // As floats of any width, these bytes are ordinary numbers that no driver alters.
  std::vector<uint8_t> marker(spec.packedSize(0));
  for (size_t i = 0; i < marker.size(); ++i) marker[i] = static_cast<uint8_t>(0x30 + i % 11);

  const auto staging = std::make_shared<Staging>(context);
  VulkanTexture exported(context, staging, kSharing, spec, nullptr);
  exported.write({}, {}, marker);
  const Handles handles = exported.handles();
  VulkanTexture imported(context, staging, kSharing, spec, &handles);
  bool same = false;
  imported.read({}, {}, [&](auto texels) { same = std::ranges::equal(texels, marker); });
  return same;
}

bool importsTextures(Context& context, const ImageSpec& spec) {
  // Each device has a thread of its own.
  static thread_local std::optional<bool> known;
  if (!known) known = markerSurvivesImport(context, spec);
  return *known;
}

const Sharing& MetalSharing::variant(Context& context, const ImageSpec& spec,
                                     const Handles* imported) const {
  const bool objects = hasObjects(context.physical);
  if (!imported) return objects && fitsSurface(spec) ? kSurfaceExport : kSharing;
  const std::string lack = context.physical.adapter.name + " lacks VK_EXT_metal_objects";
  if (imported->ioSurfaceId) {
    if (!objects) throw Error("unsupported", lack + ", which an IOSurface needs");
    if (fitsSurface(spec)) return kSurfaceImport;
    throw Error("bad-input", "An IOSurface holds one colour image, as an optimal MTLTEXTURE",
                "Leave out the mips, layers, depth, samples and tiling.");
  }
  metal::findExport(imported->memory, spec, uuidOf(context));
  if (!isTexture(spec) || importsTextures(context, spec)) return kSharing;
  if (objects) return kTextureObjectImport;
  throw Error("not-shared", lack + ", and puts a fresh texture in place of an imported one");
}

}  // namespace
}  // namespace texscope::vulkan
