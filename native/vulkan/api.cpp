#include "vulkan/api.h"

#include <algorithm>
#include <string_view>

namespace texscope::vulkan {
namespace {

// The usual remedies blame the image's size or its descriptor, which only these calls are given.
bool dependsOnImage(std::string_view call) {
  constexpr std::string_view kParts[] = {"CreateImage", "CreateBuffer", "AllocateMemory", "Bind",
                                         "MapMemory",   "Properties",   "Import"};
  return std::ranges::any_of(kParts, [&](auto part) { return call.find(part) != call.npos; });
}

std::string remedyFor(std::string_view code, std::string_view call) {
  if (dependsOnImage(call) || (code != "driver-error" && code != "out-of-memory")) return {};
  return "Close other programs, in case the system is short of memory or handles. If that does not "
         "help, report it with the output of \"texscope selftest --report\".";
}

}  // namespace

void check(VkResult result, const char* call) {
  auto fail = [call](const char* code, const std::string& name) {
    throw Error(code, std::string(call) + " returned " + name, remedyFor(code, call));
  };
#define TEXSCOPE_FAILURE(name, code) \
  if (result == name) fail(code, #name)
  if (result == VK_SUCCESS) return;
  TEXSCOPE_FAILURE(VK_ERROR_OUT_OF_HOST_MEMORY, "out-of-memory");
  TEXSCOPE_FAILURE(VK_ERROR_OUT_OF_DEVICE_MEMORY, "out-of-memory");
  TEXSCOPE_FAILURE(VK_ERROR_TOO_MANY_OBJECTS, "out-of-handles");
  TEXSCOPE_FAILURE(VK_ERROR_DEVICE_LOST, "device-lost");
  TEXSCOPE_FAILURE(VK_ERROR_INCOMPATIBLE_DRIVER, "no-driver");
  TEXSCOPE_FAILURE(VK_ERROR_INITIALIZATION_FAILED, "driver-error");
  TEXSCOPE_FAILURE(VK_ERROR_UNKNOWN, "driver-error");
  TEXSCOPE_FAILURE(VK_ERROR_LAYER_NOT_PRESENT, "no-driver");
  TEXSCOPE_FAILURE(VK_ERROR_EXTENSION_NOT_PRESENT, "unsupported");
  TEXSCOPE_FAILURE(VK_ERROR_FEATURE_NOT_PRESENT, "unsupported");
  TEXSCOPE_FAILURE(VK_ERROR_FORMAT_NOT_SUPPORTED, "unsupported");
  TEXSCOPE_FAILURE(VK_ERROR_INVALID_EXTERNAL_HANDLE, "driver-error");
  TEXSCOPE_FAILURE(VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT, "driver-error");
#undef TEXSCOPE_FAILURE
  fail("driver-error", "VkResult " + std::to_string(result));
}

}  // namespace texscope::vulkan
