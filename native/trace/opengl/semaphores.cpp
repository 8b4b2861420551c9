// Imported semaphores. Waiting and signalling are also how OpenGL acquires and releases a texture.
#include "trace/opengl/functions.h"
#include "trace/opengl/imports.h"

namespace texscope::trace::gl {
namespace {

// The bit of SEMAPHORE_HANDLE_TYPES, and 0 for a number that is no type of semaphore.
uint32_t semaphoreTypeBit(Enum type) {
  if (type == kD3d12Fence) return 0x8;
  return type >= kOpaqueFd && type <= kOpaqueWin32Kmt ? 1u << (type - kOpaqueFd) : 0;
}

// GL_NONE, and anything that is no layout, gives VK_IMAGE_LAYOUT_UNDEFINED.
uint32_t vulkanLayoutOf(Enum layout) {
  constexpr Enum kGeneral = 0x958d, kTransferTarget = 0x9593;
  constexpr Enum kDepthReadOnly = 0x9530, kStencilReadOnly = 0x9531;
  if (layout >= kGeneral && layout <= kTransferTarget) return layout - kGeneral + 1;
  if (layout == kDepthReadOnly || layout == kStencilReadOnly) {
    return layout - kDepthReadOnly + 1000117000;
  }
  return 0;
}

void setSemaphoreType(Call& call) {
  const auto [semaphore, name] = call.take<uint32_t, 2>();
  const Enum* type = call.take<const Enum*>();
  Context* context = name == kSemaphoreType && type ? Context::startSharing() : nullptr;
  if (!context) return;
  const Lock lock;
  context->group->semaphores[semaphore].timeline = *type == kSemaphoreTypeTimeline;
}

void setSemaphoreValue(Call& call) {
  const auto [semaphore, name] = call.take<uint32_t, 2>();
  const uint64_t* value = call.take<const uint64_t*>();
  if (name != kSemaphoreValue || !value) return;
  const Lock lock;
  call.context()->group->semaphores[semaphore].value = *value;
}

// A driver may answer with the value that the timeline has reached, so this counts as a poll.
void getSemaphoreValue(Call& call) {
  const auto [name, parameter] = call.take<uint32_t, 2>();
  const uint64_t* value = call.take<const uint64_t*>();
  call.proceed();
  Mark reached;
  {
    const Lock lock;
    const Semaphore& semaphore = call.context()->group->semaphores[name];
    if (parameter != kSemaphoreValue || !value || !semaphore.timeline || !semaphore.import) return;
    reached = {semaphore.import->id, *value};
  }
  reportReached(call, reached);
}

void deleteSemaphores(Call& call) {
  const std::span<const Name> names = call.takeArray<Name>();
  call.proceed();
  const Lock lock;
  for (const Name name : names) call.context()->group->semaphores.erase(name);
}

void leaveFrames(const Call& call, std::span<const Name> textures) {
  std::vector<uint32_t> images;
  for (const Name texture : capture::isOn() ? textures : textures.first(0)) {
    if (const auto view = call.context()->group->viewOf(Kind::Texture, texture)) {
      images.push_back(view->id);
    }
  }
  call.context()->frames.leave(call, images);
}

template <bool waits>
void synchronise(Call& call) {
  ShareGroup& group = *call.context()->group;
  const Name name = call.take<Name>();
  const std::span<const Name> buffers = call.takeArray<Name>(), textures = call.takeArray<Name>();
  const Enum* layouts = call.take<const Enum*>();
  waits ? call.context()->frames.noteWait() : leaveFrames(call, textures);
  call.context()->queue.submit(call, [&](uint32_t site, double time) {
    const Semaphore& semaphore = group.semaphores[name];
    const uint32_t id = semaphore.import ? semaphore.import->id : 0;
    const auto value = semaphore.timeline ? std::optional(Wide{semaphore.value}) : std::nullopt;
    const auto transfer = [&](Kind kind, Name object, std::optional<events::BarrierLayouts> pair) {
      const Storage* storage = group.find(kind, object);
      const auto all = storage ? storage->view.use(Mode::Read) : std::nullopt;
      if (!all) return;
      using enum events::BarrierTransfer;
      emitActivity(events::Barrier{.id = all->id,
                                   .site = site,
                                   .range = all->range,
                                   .layouts = pair,
                                   .transfer = waits ? Acquire : Release},
                   time);
    };
    if (waits) emitActivity(events::Wait{.id = id, .value = value}, time);
    for (const Name buffer : buffers) transfer(Kind::Buffer, buffer, {});
    for (size_t i = 0; i < textures.size(); ++i) {
      const uint32_t layout = layouts ? vulkanLayoutOf(layouts[i]) : 0;
      transfer(Kind::Texture, textures[i], events::BarrierLayouts{layout, layout});
    }
    if (!waits) emitActivity(events::Signal{.id = id, .value = value}, time);
  });
}

// GL_NV_draw_vulkan_image waits for Vulkan's own objects, which the trace does not connect.
void synchroniseUnseen(Call& call) {
  ShareGroup& group = *call.context()->group;
  group.waitsUnseen = true;
  group.declareUnseen("waits and signals of GL_NV_draw_vulkan_image");
}

}  // namespace

void importSemaphore(Call& call, Name name, const ImportSource& source) {
  Context* context = Context::startSharing();
  if (!context) return;
  ShareGroup& group = *context->group;
  const uint32_t site = callSite(call.name());
  uint32_t id;
  {
    const Lock lock;
    Semaphore& semaphore = group.semaphores[name];
    semaphore.timeline |= source.type == kD3d12Fence;
    semaphore.import = std::make_shared<Traced>(id = nextId(), nullptr);
    using enum events::SyncKind;
    emitFact(events::Sync{.id = id,
                          .device = group.device,
                          .site = site,
                          .kind = semaphore.timeline ? Timeline : Binary});
    emitFact(events::SyncImport{.id = id,
                                .site = site,
                                .handleType = semaphoreTypeBit(source.type),
                                .handle = source.describe()});
  }
  runImport(call, *context, id, site, source);
}

Functions semaphoreFunctions() {
  static constexpr Function kFunctions[] = {
      {"glSemaphoreParameterivNV", "", words<3>, setSemaphoreType, When::Always},
      {"glSemaphoreParameterui64vEXT", "", words<3>, setSemaphoreValue},
      {"glGetSemaphoreParameterui64vEXT", "", words<3>, getSemaphoreValue},
      {"glDeleteSemaphoresEXT", "", words<2>, deleteSemaphores},
      {"glWaitSemaphoreEXT", "", words<6>, synchronise<true>},
      {"glSignalSemaphoreEXT", "", words<6>, synchronise<false>},
      {"glWaitVkSemaphoreNV", "", words<1>, synchroniseUnseen},
      {"glSignalVkSemaphoreNV", "", words<1>, synchroniseUnseen},
      {"glSignalVkFenceNV", "", words<1>, synchroniseUnseen},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
