// Where each system keeps the Vulkan loader.
#pragma once

#include <cstdlib>
#include <string>
#include <vector>

namespace texscope::vulkan {

enum class System { kLinux, kMacOs, kWindows };

#if defined(_WIN32)
constexpr System kThisSystem = System::kWindows;
#elif defined(__APPLE__)
constexpr System kThisSystem = System::kMacOs;
#else
constexpr System kThisSystem = System::kLinux;
#endif

// The absolute paths in a variable that lists them between colons.
inline std::vector<std::string> foldersIn(const char* variable) {
  const char* value = std::getenv(variable);
  const std::string list = std::string(value ? value : "") + ":";
  std::vector<std::string> folders;
  for (size_t start = 0, end; (end = list.find(':', start)) != list.npos; start = end + 1) {
    if (list[start] == '/') folders.push_back(list.substr(start, end - start));
  }
  return folders;
}

// What to load, best first.
inline std::vector<std::string> loaderPaths(System system) {
  if (system == System::kWindows) return {"vulkan-1.dll"};
  std::vector<std::string> folders;
  for (const std::string& sdk : foldersIn("VULKAN_SDK")) folders.push_back(sdk + "/lib");
  if (system == System::kLinux) {
    std::vector<std::string> paths{"libvulkan.so.1", "libvulkan.so"};
    for (const std::string& folder : folders) paths.push_back(folder + "/libvulkan.so.1");
    return paths;
  }

  // Whole paths only: macOS looks for a bare name in the current directory, which may be an
  // untrusted workspace. DYLD_LIBRARY_PATH overrides a whole path too.
  for (const std::string& folder : foldersIn("DYLD_FALLBACK_LIBRARY_PATH")) {
    folders.push_back(folder);
  }
  // Homebrew on Apple Silicon; Homebrew on Intel and the SDK's installer; MacPorts.
  folders.insert(folders.end(), {"/opt/homebrew/lib", "/usr/local/lib", "/opt/local/lib"});
  std::vector<std::string> paths;
  // MoltenVK works without a loader, but then has no layers.
  for (const char* name : {"/libvulkan.1.dylib", "/libMoltenVK.dylib"}) {
    for (const std::string& folder : folders) paths.push_back(folder + name);
  }
  return paths;
}

}  // namespace texscope::vulkan
