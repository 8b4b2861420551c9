#include "trace/vulkan/untraced_apis.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <link.h>
#endif

#include <string_view>

namespace texscope::trace::vk {
namespace {

struct UntracedApi {
  const char* name;
  const char* library;
};

#ifdef _WIN32
constexpr UntracedApi kUntracedApis[] = {
    {"CUDA", "nvcuda.dll"},    {"OpenCL", "OpenCL.dll"},  {"HIP", "amdhip64.dll"},
    {"HIP", "amdhip64_6.dll"}, {"HIP", "amdhip64_7.dll"}, {"Level Zero", "ze_loader.dll"}};

bool isLoaded(const char* library) { return GetModuleHandleA(library) != nullptr; }
#else
constexpr UntracedApi kUntracedApis[] = {{"CUDA", "/libcuda"},
                                         {"OpenCL", "/libOpenCL."},
                                         {"HIP", "/libamdhip64."},
                                         {"Level Zero", "/libze_loader."},
                                         {"VA-API", "/libva."}};

bool isLoaded(const char* library) {
  return dl_iterate_phdr(
      [](dl_phdr_info* module, size_t, void* wanted) -> int {
        const std::string_view path = module->dlpi_name;
        return path.find(static_cast<const char*>(wanted)) != path.npos;
      },
      const_cast<char*>(library));
}
#endif

}  // namespace

const char* loadedUntracedApi() {
  for (const auto& [name, library] : kUntracedApis) {
    if (isLoaded(library)) return name;
  }
  return nullptr;
}

}  // namespace texscope::trace::vk
