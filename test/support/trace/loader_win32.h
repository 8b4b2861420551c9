// Wine's Vulkan loads no Windows layers, so this plays the loader: it finds Texscope's layer
// through the environment and its manifest, and puts it in front of the driver.
#pragma once

#include <windows.h>
// Neither includes it.
#include <volk.h>
#include <vulkan/vk_layer.h>

#include <cstdio>
#include <cstring>
#include <string>

namespace loader {

inline PFN_vkGetInstanceProcAddr driver;
inline VkNegotiateLayerInterface layer{LAYER_NEGOTIATE_INTERFACE_STRUCT, nullptr, 2};
inline VkInstance instance;

template <class Function>
Function symbolOf(const std::string& library, const char* name) {
  return reinterpret_cast<Function>(
      reinterpret_cast<void*>(GetProcAddress(LoadLibraryA(library.c_str()), name)));
}

inline VkResult createInstance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks*,
                               VkInstance* created) {
  VkLayerInstanceLink link{nullptr, driver};
  VkLayerInstanceCreateInfo chain{
      VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO, info->pNext, VK_LAYER_LINK_INFO, {&link}};
  VkInstanceCreateInfo linked = *info;
  linked.pNext = &chain;
  const auto create = reinterpret_cast<PFN_vkCreateInstance>(
      layer.pfnGetInstanceProcAddr(nullptr, "vkCreateInstance"));
  const VkResult result = create(&linked, nullptr, created);
  volkLoadInstanceOnly(instance = *created);
  return result;
}

inline VkResult createDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo* info,
                             const VkAllocationCallbacks*, VkDevice* created) {
  VkLayerDeviceLink link{
      nullptr, driver,
      reinterpret_cast<PFN_vkGetDeviceProcAddr>(driver(instance, "vkGetDeviceProcAddr"))};
  VkLayerDeviceCreateInfo chain{
      VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO, info->pNext, VK_LAYER_LINK_INFO, {&link}};
  VkDeviceCreateInfo linked = *info;
  linked.pNext = &chain;
  const auto create = reinterpret_cast<PFN_vkCreateDevice>(
      layer.pfnGetInstanceProcAddr(instance, "vkCreateDevice"));
  const VkResult result = create(physical, &linked, nullptr, created);
  volkLoadDevice(*created);
  return result;
}

inline PFN_vkVoidFunction find(VkInstance of, const char* name) {
  if (!strcmp(name, "vkCreateInstance"))
    return reinterpret_cast<PFN_vkVoidFunction>(createInstance);
  if (!strcmp(name, "vkCreateDevice")) return reinterpret_cast<PFN_vkVoidFunction>(createDevice);
  return (of ? layer.pfnGetInstanceProcAddr : driver)(of, name);
}

inline bool load() {
  const char *path =
                 getenv("VK_LAYER_PATH") ? getenv("VK_LAYER_PATH") : getenv("VK_ADD_LAYER_PATH"),
             *enabled = getenv("VK_INSTANCE_LAYERS");
  if (!path || !enabled) return false;
  const std::string folder = std::string(path, strcspn(path, ";")) + "\\";
  char manifest[1024] = {}, name[64], library[64];
  if (FILE* file = fopen((folder + "texscope_trace.json").c_str(), "r")) {
    fread(manifest, 1, sizeof manifest - 1, file);
    fclose(file);
  }
  const char* format =
      "%*[^l]le_format_version%*[^{]{ \"name\": \"%63[^\"]\"%*[^l]library_path\": \"%63[^\"]";
  if (sscanf(manifest, format, name, library) != 2 || !strstr(enabled, name)) return false;
  driver = symbolOf<PFN_vkGetInstanceProcAddr>("vulkan-1.dll", "vkGetInstanceProcAddr");
  const auto negotiate = symbolOf<PFN_vkNegotiateLoaderLayerInterfaceVersion>(
      folder + library, "vkNegotiateLoaderLayerInterfaceVersion");
  if (!negotiate || negotiate(&layer) != VK_SUCCESS) return false;
  volkInitializeCustom(find);
  return true;
}

}  // namespace loader
