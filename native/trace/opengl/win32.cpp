// Windows' handles, and its part of the recording.
#include "trace/opengl/win32.h"

#include <algorithm>

#include "trace/dxgi/sharing.h"
#include "trace/hooks/windows/functions.h"
#include "trace/opengl/imports.h"
#include "trace/opengl/platform.h"

namespace texscope::trace::gl {
namespace {

// Two arguments: a handle type, and a handle or the name of one.
template <bool named>
ImportSource takeHandle(Call& call, std::initializer_list<Enum> types) {
  const Enum type = call.take<Enum>();
  void* value = call.take<void*>();
  const bool isKmt = type == kOpaqueWin32Kmt || type == kD3d11ImageKmt;
  dxgi::SharedBy source{};
  if (named) {
    source.name = static_cast<const wchar_t*>(value);
  } else {
    source.handle = value;
  }
  return {
      .type = type,
      .isValidType = std::ranges::count(types, type) && !(named && isKmt),
      .describe = [source] { return source.describe(); },
      .owned = named || isKmt ? std::nullopt : std::optional(reinterpret_cast<uint64_t>(value))};
}

template <bool named>
void importMemoryWin32(Call& call) {
  const Name memory = call.take<Name>();
  const auto size = call.take<uint64_t>();
  importMemory(call, memory, size,
               takeHandle<named>(call, {kOpaqueWin32, kOpaqueWin32Kmt, kD3d12Tilepool,
                                        kD3d12Resource, kD3d11Image, kD3d11ImageKmt}));
}

template <bool named>
void importSemaphoreWin32(Call& call) {
  const Name semaphore = call.take<Name>();
  importSemaphore(call, semaphore,
                  takeHandle<named>(call, {kOpaqueWin32, kOpaqueWin32Kmt, kD3d12Fence}));
}

void reportMutexTurn(const Call& call, Name memory, events::MutexAction action, uint64_t key) {
  Context& context = *call.context();
  const uint32_t site = call.site();
  const Lock lock;
  const auto found = context.group->memories.find(memory);
  if (found == context.group->memories.end() || !found->second.import) return;
  emitActivity(events::Mutex{.memory = found->second.import->id,
                             .queue = context.queue.id(),
                             .action = action,
                             .key = {key},
                             .site = site},
               system::now());
}

std::vector<uint32_t> imagesToCapture(const Call& call, Name memory) {
  return capture::isOn() ? call.context()->group->imagesIn(memory) : std::vector<uint32_t>();
}

void acquireKeyedMutex(Call& call) {
  using enum events::MutexAction;
  const Name memory = call.take<Name>();
  const auto key = call.take<uint64_t>();
  if (call.take<uint32_t>()) reportMutexTurn(call, memory, Wait, key);
  reportMutexTurn(call, memory, call.proceed<uint8_t>() ? Acquired : Timeout, key);
  call.context()->queue.forgetUses();
  call.context()->frames.noteAcquired(imagesToCapture(call, memory));
}

// Reported before the call, which lets the next holder in.
void releaseKeyedMutex(Call& call) {
  const Name memory = call.take<Name>();
  call.context()->frames.leave(call, imagesToCapture(call, memory));
  call.context()->queue.flush(call);
  reportMutexTurn(call, memory, events::MutexAction::Release, call.take<uint64_t>());
}

constexpr Function kWin32Functions[] = {
    {"glImportMemoryWin32HandleEXT", "", words<4>, importMemoryWin32<false>, When::Always},
    {"glImportMemoryWin32NameEXT", "", words<4>, importMemoryWin32<true>, When::Always},
    {"glImportSemaphoreWin32HandleEXT", "", words<3>, importSemaphoreWin32<false>, When::Always},
    {"glImportSemaphoreWin32NameEXT", "", words<3>, importSemaphoreWin32<true>, When::Always},
    {"glAcquireKeyedMutexWin32EXT", "", words<3>, acquireKeyedMutex},
    {"glReleaseKeyedMutexWin32EXT", "", words<2>, releaseKeyedMutex},
};

bool isTracedName(std::string_view name) { return functionNamed(name); }

const hooks::LibraryHooks kOpenGlHooks("opengl32.dll", isTracedName, standInFor);
const hooks::LibraryHooks kGdiHooks("gdi32.dll", isTracedName, standInFor);

}  // namespace

namespace platform {

std::vector<Functions> functions() {
  return {kWin32Functions, dxInteropFunctions(), wglFunctions()};
}

uint32_t lastError() { return GetLastError(); }
void setLastError(uint32_t error) { SetLastError(error); }
bool isEnding() { return hooks::isExiting(); }
// The loader tells the hooks of each new module, and opengl32.dll is the only way to the driver.
void hookNewModules() {}
void noteGetter(void*) {}
Finder latestFinder() { return wglFinder(); }

}  // namespace platform
}  // namespace texscope::trace::gl
