// Draws, dispatches and traced rays. Only they make a binding count as a use.
#include <bit>

#include "trace/vulkan/recorder.h"

namespace texscope::trace::vk {
namespace {

// The size of VkDispatchIndirectCommand. The other commands' arguments are longer.
constexpr VkDeviceSize kLeastArguments = 12;

void useBindings(Recording& recording, Bindings& bound, bool indexed, const char* call,
                 const void* caller) {
  bound.recordedIn = recording.epoch;
  for (uint32_t left = bound.setMask; left; left &= left - 1) {
    const auto index = static_cast<uint32_t>(std::countr_zero(left));
    const auto [set, signature] = bound.sets[index];
    if (!recording.isNew(signature, index, bound.pipeline)) continue;
    recording.append(SetUse{frequentCallSite(call, caller), index, bound.pipeline, set});
  }
  for (const auto& [index, descriptor] : bound.loose) {
    if (index == kIndexSet && !indexed) {
      bound.recordedIn = 0;
      continue;
    }
    if (!recording.isNew(descriptor.signature, index, bound.pipeline)) continue;
    recording.append(
        DescriptorUse{frequentCallSite(call, caller), index, bound.pipeline, descriptor});
  }
}

void readArguments(Recorder recorder, VkBuffer buffer, VkDeviceSize offset, uint32_t count = 1,
                   uint32_t stride = 0) {
  const VkDeviceSize size = count > 1 ? VkDeviceSize{count} * stride : count * kLeastArguments;
  recorder.use(buffer, offset, size, Mode::Read);
}

// Only the GPU knows the count, so just the first command is taken as read.
void readArguments(Recorder recorder, VkBuffer buffer, VkDeviceSize offset, VkBuffer counts,
                   VkDeviceSize countOffset, uint32_t most, uint32_t) {
  recorder.use(counts, countOffset, sizeof(uint32_t), Mode::Read);
  readArguments(recorder, buffer, offset, std::min(most, 1u));
}

#define TEXSCOPE_WORK(name, point, indexed, before)                                    \
  template <class... Arguments>                                                        \
  VKAPI_ATTR void VKAPI_CALL name(VkCommandBuffer commands, Arguments... arguments) {  \
    Recording& recording = recordingOf(commands);                                      \
    before;                                                                            \
    if (Bindings& bound = recording.bound[point]; bound.recordedIn != recording.epoch) \
        [[unlikely]] {                                                                 \
      useBindings(recording, bound, indexed, "vk" #name, TEXSCOPE_CALLER);             \
    }                                                                                  \
    recording.device->name(commands, arguments...);                                    \
  }

#define TEXSCOPE_DIRECT(name, point, indexed) TEXSCOPE_WORK(name, point, indexed, )
#define TEXSCOPE_INDIRECT(name, point, indexed) \
  TEXSCOPE_WORK(name, point, indexed,           \
                readArguments(Recorder(recording, "vk" #name, TEXSCOPE_CALLER), arguments...))

TEXSCOPE_DIRECT(CmdDraw, kGraphics, false)
TEXSCOPE_DIRECT(CmdDrawMultiEXT, kGraphics, false)
TEXSCOPE_DIRECT(CmdDrawIndirectByteCountEXT, kGraphics, false)
TEXSCOPE_INDIRECT(CmdDrawIndirect, kGraphics, false)
TEXSCOPE_INDIRECT(CmdDrawIndirectCount, kGraphics, false)
TEXSCOPE_DIRECT(CmdDrawIndexed, kGraphics, true)
TEXSCOPE_DIRECT(CmdDrawMultiIndexedEXT, kGraphics, true)
TEXSCOPE_INDIRECT(CmdDrawIndexedIndirect, kGraphics, true)
TEXSCOPE_INDIRECT(CmdDrawIndexedIndirectCount, kGraphics, true)
TEXSCOPE_DIRECT(CmdDrawMeshTasksEXT, kGraphics, false)
TEXSCOPE_DIRECT(CmdDrawMeshTasksNV, kGraphics, false)
TEXSCOPE_INDIRECT(CmdDrawMeshTasksIndirectEXT, kGraphics, false)
TEXSCOPE_INDIRECT(CmdDrawMeshTasksIndirectNV, kGraphics, false)
TEXSCOPE_INDIRECT(CmdDrawMeshTasksIndirectCountEXT, kGraphics, false)
TEXSCOPE_INDIRECT(CmdDrawMeshTasksIndirectCountNV, kGraphics, false)
TEXSCOPE_DIRECT(CmdDispatch, kCompute, false)
TEXSCOPE_DIRECT(CmdDispatchBase, kCompute, false)
TEXSCOPE_INDIRECT(CmdDispatchIndirect, kCompute, false)
TEXSCOPE_DIRECT(CmdTraceRaysKHR, kRays, false)
TEXSCOPE_DIRECT(CmdTraceRaysNV, kRays, false)
TEXSCOPE_DIRECT(CmdTraceRaysIndirectKHR, kRays, false)
TEXSCOPE_DIRECT(CmdTraceRaysIndirect2KHR, kRays, false)

}  // namespace

TEXSCOPE_DEFINE_HOOKS(drawHooks, TEXSCOPE_DRAW_HOOKS)

}  // namespace texscope::trace::vk
