#include "vulkan/instance.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "os/library.h"
#include "vulkan/loader_paths.h"

namespace texscope::vulkan {
namespace {

constexpr const char* kValidationLayer = "VK_LAYER_KHRONOS_validation";

VKAPI_ATTR VkBool32 VKAPI_CALL report(VkDebugUtilsMessageSeverityFlagBitsEXT,
                                      VkDebugUtilsMessageTypeFlagsEXT,
                                      const VkDebugUtilsMessengerCallbackDataEXT* data, void*) {
  std::fprintf(stderr, "Vulkan validation: %s\n", data->pMessage);
  return VK_FALSE;
}

void reportValidation(VkInstance instance) {
  VkDebugUtilsMessengerCreateInfoEXT info{VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT};
  info.messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                         VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT;
  info.messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT;
  info.pfnUserCallback = report;
  VkDebugUtilsMessengerEXT messenger;
  check(vkCreateDebugUtilsMessengerEXT(instance, &info, nullptr, &messenger),
        "vkCreateDebugUtilsMessengerEXT");
}

// Not volkInitialize, which misses most places on macOS, and tries the current directory.
bool loadVulkan() {
  for (const std::string& path : loaderPaths(kThisSystem)) {
    void* loader = os::loadLibrary(path.c_str());
    void* entry = loader ? os::findSymbol(loader, "vkGetInstanceProcAddr") : nullptr;
    if (!entry) continue;
    volkInitializeCustom(reinterpret_cast<PFN_vkGetInstanceProcAddr>(entry));
    return true;
  }
  return false;
}

bool offers(std::string_view name) {
  const auto extensions = enumerate<VkExtensionProperties>([](uint32_t* count, auto* items) {
    vkEnumerateInstanceExtensionProperties(nullptr, count, items);
  });
  return std::ranges::any_of(extensions, [&](auto& e) { return e.extensionName == name; });
}

}  // namespace

std::vector<VkPhysicalDevice> physicalDevices(VkInstance instance) {
  return enumerate<VkPhysicalDevice>([&](uint32_t* count, VkPhysicalDevice* items) {
    if (vkEnumeratePhysicalDevices(instance, count, items) < 0) *count = 0;
  });
}

VkInstance createInstance() {
  if (!loadVulkan()) throw Error("no-driver", "The Vulkan loader is not installed");

  VkApplicationInfo application{VK_STRUCTURE_TYPE_APPLICATION_INFO};
  application.pApplicationName = "Texscope";
  application.apiVersion = VK_API_VERSION_1_1;
  VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
  info.pApplicationInfo = &application;

  std::vector<const char*> extensions;
  auto enable = [&](const char* name) {
    if (offers(name)) extensions.push_back(name);
    return !extensions.empty() && extensions.back() == name;
  };
  enable(VK_NV_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME);
  // Without this the loader hides MoltenVK.
  if (enable(VK_KHR_PORTABILITY_ENUMERATION_EXTENSION_NAME)) {
    info.flags = VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR;
  }
  const bool validate = std::getenv("TEXSCOPE_VALIDATE") != nullptr;
  if (validate) {
    extensions.push_back(VK_EXT_DEBUG_UTILS_EXTENSION_NAME);
    info.enabledLayerCount = 1;
    info.ppEnabledLayerNames = &kValidationLayer;
  }
  info.enabledExtensionCount = static_cast<uint32_t>(extensions.size());
  info.ppEnabledExtensionNames = extensions.data();

  VkInstance instance;
  const VkResult result = vkCreateInstance(&info, nullptr, &instance);
  const Error noDriver("no-driver", "No Vulkan driver is installed, or none finds a device");
  if (result == VK_ERROR_INCOMPATIBLE_DRIVER) throw noDriver;
  if (result == VK_ERROR_LAYER_NOT_PRESENT && validate) {
    throw Error("no-driver", "TEXSCOPE_VALIDATE is set, but the validation layer is missing",
                "Install the Khronos validation layer, or unset the variable.");
  }
  check(result, "vkCreateInstance");
  volkLoadInstanceOnly(instance);
  if (physicalDevices(instance).empty()) {
    vkDestroyInstance(instance, nullptr);
    throw noDriver;
  }
  if (validate) reportValidation(instance);
  return instance;
}

}  // namespace texscope::vulkan
