#include "trace/opengl/context.h"

#include <algorithm>

#include "trace/opengl/platform.h"

namespace texscope::trace::gl {
namespace {

constexpr const char* kBypassed = "OpenGL calls that go round the tracer";

// A context is owned by its handle and by the thread that has it current. Both let go under the
// Lock.
using Owner = std::shared_ptr<Context>;

struct Contexts {
  std::unordered_map<const void*, Owner> byHandle;
  std::unordered_map<const Context*, Owner> current;
  // For the contexts that were made unseen, any of which may share with any other.
  std::weak_ptr<ShareGroup> unknownGroup;
};

thread_local Context* currentContext = nullptr;

Owner makeContext(WindowSystem system, const void* display, std::shared_ptr<ShareGroup> group) {
  ++group->contexts;
  return Owner(new Context(system, display, std::move(group)), [](Context* context) {
    context->queue.close();
    if (--context->group->contexts == 0) context->group->close();
    delete context;
  });
}

std::shared_ptr<ShareGroup> unknownGroup() {
  std::weak_ptr<ShareGroup>& known = forever<Contexts>().unknownGroup;
  std::shared_ptr<ShareGroup> group = known.lock();
  if (!group) known = group = std::make_shared<ShareGroup>();
  return group;
}

void setCurrent(const Owner& context) {
  auto& current = forever<Contexts>().current;
  current.erase(currentContext);
  currentContext = context.get();
  if (context) current[currentContext] = context;
}

// For an import on a thread whose context was made current unseen.
void adoptUnknownContext() {
  Driver driver;
  driver.load(platform::latestFinder());
  if (driver.text(kVersion).empty()) return;
  {
    const Lock lock;
    setCurrent(makeContext(WindowSystem::Unknown, nullptr, unknownGroup()));
  }
  currentContext->driver = driver;
}

events::Device describeDevice(Driver& driver) {
  events::Device device{.api = events::DeviceApi::Opengl,
                        .name = driver.text(kRenderer),
                        .driver = driver.text(kVersion)};
  const auto idOf = [](size_t size, auto query) -> std::optional<std::string> {
    std::array<uint8_t, 16> bytes{};
    query(bytes.data());
    if (bytes == decltype(bytes){}) return {};
    return hexOf(bytes.data(), size);
  };
  if (driver.features().uuids) {
    device.deviceUuid =
        idOf(16, [&](uint8_t* id) { driver.GetUnsignedBytei_vEXT(kDeviceUuid, 0, id); });
    device.driverUuid = idOf(16, [&](uint8_t* id) { driver.GetUnsignedBytevEXT(kDriverUuid, id); });
  }
  if (driver.features().luid) {
    device.luid = idOf(8, [&](uint8_t* id) { driver.GetUnsignedBytevEXT(kDeviceLuid, id); });
  }
  return device;
}

}  // namespace

Context::Context(WindowSystem windowSystem, const void* ownDisplay,
                 std::shared_ptr<ShareGroup> shared)
    : system(windowSystem), display(ownDisplay), group(std::move(shared)) {}

Context* Context::current() { return currentContext; }

Context* Context::startSharing() {
  if (!tracing()) return nullptr;
  platform::hookNewModules();
  if (!currentContext) adoptUnknownContext();
  if (!currentContext) return nullptr;
  ShareGroup& group = *currentContext->group;
  if (currentContext->system == WindowSystem::Unknown || standInsRanOut) {
    group.waitsUnseen = true;
    group.declareUnseen(kBypassed);
  }
  if (!group.shares) {
    events::Device device = describeDevice(currentContext->driver);
    const Lock lock;
    if (!group.device) {
      device.id = group.device = nextId();
      emitFact(device);
    }
    anythingIsShared = group.shares = true;
  }
  currentContext->beginCall();
  return currentContext;
}

void Context::beginCall() {
  ++calls;
  if (!queue.id()) {
    const Lock lock;
    queue.open(group->device, ++group->queues);
  }
  if (group->waitsUnseen) queue.forgetOrder();
}

void Context::forgetState() {
  bindings.forget();
  framebuffers.forgetAll();
  programs.forget();
}

std::shared_ptr<ShareGroup> shareGroupOf(const void* handle) {
  const auto& byHandle = forever<Contexts>().byHandle;
  const auto found = byHandle.find(handle);
  return found == byHandle.end() ? nullptr : found->second->group;
}

void noteContextCreated(WindowSystem system, const void* display, const void* handle,
                        const void* sharesWith) {
  if (!handle) return;
  const Lock lock;
  std::shared_ptr<ShareGroup> group =
      sharesWith ? shareGroupOf(sharesWith) : std::make_shared<ShareGroup>();
  forever<Contexts>().byHandle[handle] =
      makeContext(system, display, group ? std::move(group) : unknownGroup());
}

void noteContextCurrent(WindowSystem system, const void* display, const void* handle,
                        const std::function<Finder()>& finder) {
  // EGL cannot release a context of GLX's, nor GLX one of EGL's.
  if (!handle && (!currentContext || currentContext->system != system)) return;
  {
    const Lock lock;
    Owner context;
    if (handle) {
      Owner& known = forever<Contexts>().byHandle[handle];
      if (!known) known = makeContext(system, display, unknownGroup());
      context = known;
    }
    setCurrent(context);
  }
  if (!currentContext || currentContext->driver.isLoaded()) return;
  platform::hookNewModules();
  currentContext->driver.load(finder());
}

void noteContextDestroyed(const void* handle) {
  const Lock lock;
  forever<Contexts>().byHandle.erase(handle);
}

void noteDisplayClosed(const void* display) {
  const Lock lock;
  std::erase_if(forever<Contexts>().byHandle,
                [&](const auto& item) { return item.second->display == display; });
}

void flushContext(Call& call) {
  if (!call.context() || !call.context()->group->shares) return;
  call.context()->frames.leave(call);
  call.context()->queue.flush(call);
  platform::hookNewModules();
}

void finishContext(Call& call) {
  Context& context = *call.context();
  // The call's own reads count among the work that it waits for.
  context.queue.submit(call);
  context.frames.beforeCall(call);
  context.frames.leave(call);
  call.proceed();
  context.frames.noteFinished();
  context.queue.finish(call);
  platform::hookNewModules();
}

}  // namespace texscope::trace::gl
