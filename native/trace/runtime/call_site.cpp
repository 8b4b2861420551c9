#include "trace/runtime/call_site.h"

#include <atomic>
#include <unordered_map>

#include "trace/runtime/stream.h"

namespace texscope::trace {
namespace {

constexpr size_t kCapturedFrames = 24;
constexpr size_t kReportedFrames = 8;
constexpr size_t kMaxSites = 4096;
constexpr uint32_t kWalksPerCaller = 64;

struct Caller {
  uint32_t walks = 0, site = 0;
};

struct Sites {
  uint32_t generation = 0;
  std::unordered_map<uint64_t, uint32_t> byStack;
  std::unordered_map<uint64_t, Caller> byCaller;
};

// Settled sites, for finding them without the Lock: half of a caller's hash, and then its site.
std::atomic<uint64_t> settled[1024];

Sites& sites() {
  Sites& known = forever<Sites>();
  if (known.generation != streamGeneration()) known = {streamGeneration()};
  return known;
}

uint64_t hashOf(const char* call, std::span<const void* const> frames) {
  uint64_t hash = reinterpret_cast<uintptr_t>(call);
  for (const void* frame : frames) {
    hash = ((hash << 23 | hash >> 41) ^ reinterpret_cast<uintptr_t>(frame)) * 0x9e3779b97f4a7c15;
  }
  return hash;
}

bool isWindowsGraphics(const std::string& name) {
  // By their whole names, since programs and their libraries are often called d3d11-something.
  for (const char* whole :
       {"d3d9.dll", "d3d9on12.dll", "d3d10warp.dll", "d3d11.dll", "d3d11on12.dll",
        "d3d11_3sdklayers.dll", "d3d12.dll", "d3d12core.dll", "d3d12sdklayers.dll", "dxgi.dll",
        "dxgidebug.dll", "dxcore.dll", "opengl32.dll", "wined3d.dll"}) {
    if (name == whole) return true;
  }
  for (const char* driver :
       {"nvwgf2um", "nvd3dum", "nvldumd", "nvoglv", "amdxx", "amdxc", "amdxn", "atidxx", "aticfx",
        "atio6", "atig6", "igd1", "igdum", "igvk", "ig9icd", "ig11icd", "igxelpicd"}) {
    if (name.starts_with(driver) && name.ends_with(".dll")) return true;
  }
  return false;
}

uint32_t siteOf(const char* call, std::span<const void* const> frames) {
  const uint64_t hash = hashOf(call, frames);
  {
    const Lock lock;
    const auto found = sites().byStack.find(hash);
    if (found != sites().byStack.end()) return found->second;
    if (sites().byStack.size() >= kMaxSites) return 0;
  }
  std::vector<events::SiteStackItem> stack;
  for (const void* frame : frames) {
    // A return address may already belong to the next line.
    const system::CodePlace place = system::placeOf(static_cast<const char*>(frame) - 1);
    if (stack.empty() && isGraphicsModule(place.module)) continue;
    stack.push_back({place.module, place.offset});
    if (stack.size() == kReportedFrames) break;
  }
  // The layer's hooks for commands go by their own names, which lack the prefix.
  const std::string name =
      std::string(std::string_view(call).starts_with("Cmd") ? "vk" : "") + call;
  const Lock lock;
  const uint32_t id = sites().byStack[hash] = nextId();
  emitFact(events::Site{.id = id, .call = name, .stack = stack});
  return id;
}

}  // namespace

uint32_t callSite(const char* call) {
  const void* frames[kCapturedFrames];
  return siteOf(call, std::span(frames, system::captureStack(frames)));
}

uint32_t frequentCallSite(const char* call, const void* caller) {
  const std::span<const void* const> alone(&caller, 1);
  const uint64_t key = hashOf(call, alone);
  std::atomic<uint64_t>& slot = settled[key >> 54];
  const uint64_t tag = ((key >> 22) + streamGeneration()) << 32;
  const uint64_t entry = slot.load(std::memory_order_acquire) ^ tag;
  if (entry != 0 && entry >> 32 == 0) return static_cast<uint32_t>(entry);

  uint32_t site;
  bool walk;
  {
    const Lock lock;
    if (sites().byCaller.size() >= kMaxSites) sites().byCaller.clear();
    Caller& known = sites().byCaller[key];
    site = known.site;
    walk = !site && ++known.walks <= kWalksPerCaller;
  }
  if (walk) return callSite(call);
  if (!site) {
    site = siteOf(call, alone);
    const Lock lock;
    sites().byCaller[key].site = site;
  }
  slot.store(tag | site, std::memory_order_release);
  return site;
}

uint32_t settledCallSite(const char* call, const void* caller) {
  const auto found = sites().byCaller.find(hashOf(call, std::span(&caller, 1)));
  return found == sites().byCaller.end() ? 0 : found->second.site;
}

bool isGraphicsModule(std::string path) {
  for (char& letter : path) letter = letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
  const std::string name = path.substr(path.find_last_of("/\\") + 1);
  for (const char* prefix : {"texscope_trace.", "libvulkan", "vulkan-1.", "winevulkan",
                             "libvklayer", "vklayer", "libvk_", "libgallium", "libnvidia-",
                             "libglx_", "libegl_", "libgldispatch", "libmangohud", "amdvlk"}) {
    if (name.starts_with(prefix)) return true;
  }
  return name.ends_with("_dri.so") || isWindowsGraphics(name);
}

bool isGraphicsStack(const void* address) {
  return isGraphicsModule(system::placeOf(address).module);
}

}  // namespace texscope::trace
