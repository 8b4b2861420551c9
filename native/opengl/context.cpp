#include "opengl/context.h"

namespace texscope::opengl {

bool Context::has(std::string_view extension) const {
  return std::ranges::count(adapter.extensions, extension) > 0;
}

void Context::initialise(const std::function<void*(const char*)>& find) {
  gl.load(find);
  adapter.name = gl.GetString(kRenderer);
  const std::string version = gl.GetString(kVersion);
  adapter.apiVersion = version.substr(0, version.find(' '));
  adapter.driver = gl.GetString(kVendor) + version.substr(adapter.apiVersion.size());
  if (adapter.name.starts_with("llvmpipe")) adapter.type = "software";

  int number = 0;
  gl.GetIntegerv(kMaxTextureSize, &number);
  adapter.maxExtent = number;
  gl.GetIntegerv(kNumExtensions, &number);
  for (int i = 0; i < number; ++i) {
    const std::string_view name = gl.GetStringi(kExtensions, i);
    if (name.starts_with("GL_EXT_memory_object") || name == "GL_OES_EGL_image") {
      adapter.extensions.emplace_back(name);
    }
  }
  if (has("GL_EXT_memory_object")) {
    uint8_t id[16] = {};
    gl.GetUnsignedBytei_vEXT(kDeviceUuid, 0, id);
    adapter.deviceUuid = hexBytes(id);
    gl.GetUnsignedBytevEXT(kDriverUuid, id);
    adapter.driverUuid = hexBytes(id);
    if (has("GL_EXT_memory_object_win32")) {
      gl.GetUnsignedBytevEXT(kDeviceLuid, id);
      adapter.luid = hexBytes(std::span(id, 8));
    }
  }
  gl.PixelStorei(kPackAlignment, 1);
  gl.PixelStorei(kUnpackAlignment, 1);
  gl.check("describing the device");
}

Capability Context::memoryObjectCapability(const ImageSpec& spec) {
  const bool usable = !spec.format.isVideo() && spec.format.planes[0].gl && spec.tiling <= 1;
  return {.importable = usable,
          .dedicatedOnly = spec.handleType.dedicated.value_or(false),
          .renderable = usable && !spec.format.isCompressed()};
}

std::vector<PlaneTexture> Context::importMemoryObject(
    const ImageSpec& spec, ImageFacts& facts, const std::function<void(Name, uint64_t)>& attach) {
  facts.dedicated = spec.handleType.dedicated.value_or(spec.dedicated.value_or(false));
  // A Direct3D texture's size is the system's to tell, and NVIDIA's driver accepts only 0 for it.
  // For other memory, OpenGL cannot tell what an image needs.
  if (!spec.handleType.dedicated.value_or(false)) {
    facts.allocationSize = spec.allocationSize.value_or(
        spec.offset + static_cast<Size>(spec.packedSize(0)) * spec.layersAt(0));
  }

  Object memory(gl.CreateMemoryObjectsEXT, gl.DeleteMemoryObjectsEXT);
  const int dedicated = *facts.dedicated;
  gl.MemoryObjectParameterivEXT(memory, kDedicatedMemoryObject, &dedicated);
  attach(memory, facts.allocationSize.value_or(0));

  const GlFormat format = spec.format.planes[0].gl.value();
  const Enum flatTarget = spec.layers > 1 ? kTexture2DArray : kTexture2D;
  Object texture(gl, spec.depth > 1 ? Enum{kTexture3D} : flatTarget);
  gl.TextureParameteri(texture, kTextureTiling, spec.tiling ? kLinearTiling : kOptimalTiling);
  if (spec.layersAt(0) > 1) {
    gl.TextureStorageMem3DEXT(texture, spec.mips, format.internal, spec.width, spec.height,
                              spec.layersAt(0), memory, spec.offset);
  } else {
    gl.TextureStorageMem2DEXT(texture, spec.mips, format.internal, spec.width, spec.height, memory,
                              spec.offset);
  }
  gl.check("placing the texture in the imported memory");
  std::vector<PlaneTexture> planes;
  planes.push_back({std::move(memory), std::move(texture), format});
  return planes;
}

}  // namespace texscope::opengl
