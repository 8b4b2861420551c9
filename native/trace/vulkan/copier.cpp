#include "trace/vulkan/copier.h"

#include "trace/vulkan/formats.h"

namespace texscope::trace::vk {

struct Staging {
  enum class State { Free, Recorded, Submitted, Delivered, Lost };

  uint32_t family;
  VkDeviceSize size;
  State state = State::Free;
  VkBuffer buffer = VK_NULL_HANDLE;
  VkDeviceMemory memory = VK_NULL_HANDLE;
  char* mapped = nullptr;
  VkCommandPool pool = VK_NULL_HANDLE;
  VkCommandBuffer commands = VK_NULL_HANDLE;
  // The event is set before the program's own fence, so its wait finds the copy made. Ours follows
  // in a submit of its own, and says when all this may be used again.
  VkEvent made = VK_NULL_HANDLE;
  VkFence fence = VK_NULL_HANDLE;

  uint32_t ticket = 0;
  std::vector<capture::Rows> planes;
  std::optional<uint32_t> convertedTo;
  FrameShader::Inputs inputs;
};

namespace {

constexpr size_t kMostStagings = 32;
constexpr VkDeviceSize kMostStagingBytes = 256 << 20;
constexpr VkQueueFlags kRunsShaders = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;

bool isTransferable(const VkImageCreateInfo& info) {
  return info.usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
}

// Calls `visit` with each aspect's region, and the bytes and number of its rows.
template <class Visit>
VkDeviceSize layOutPlanes(const VkImageCreateInfo& info, Visit visit) {
  const vulkan_formats::Format& format = *findFormat(info.format);
  const auto blocks = [](uint32_t texels, uint32_t size) { return (texels + size - 1) / size; };
  VkDeviceSize offset = 0;
  VkImageAspectFlags left = format.aspects;
  for (const vulkan_formats::Plane* plane = format.planes; left; left &= left - 1, ++plane) {
    const uint32_t columns = blocks(info.extent.width, plane->blockWidth);
    const uint32_t rows = blocks(info.extent.height, plane->blockHeight);
    const VkImageAspectFlags aspect = left & ~(left - 1);
    const VkExtent3D whole{info.extent.width, info.extent.height, 1};
    offset = (offset + 3) / 4 * 4;
    visit(VkBufferImageCopy{.bufferOffset = offset,
                            .imageSubresource = {aspect, 0, 0, 1},
                            .imageExtent =
                                aspect & kPlaneAspects ? VkExtent3D{columns, rows, 1} : whole},
          size_t{columns} * plane->bytes, size_t{rows});
    offset += VkDeviceSize{columns} * plane->bytes * rows;
  }
  return offset;
}

// The image stays in its layout if the copy can read it there, since a transition may rewrite it.
VkImageLayout layoutToRead(const VkImageCreateInfo& info, VkImageLayout given) {
  if (given == VK_IMAGE_LAYOUT_GENERAL) return given;
  if (isTransferable(info)) return VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
  const bool sampled = given == VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL ||
                       given == VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL;
  return sampled ? given : VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
}

struct Families {
  uint32_t source = VK_QUEUE_FAMILY_IGNORED, target = VK_QUEUE_FAMILY_IGNORED;
};

// Its barriers cover every stage, which chains them to the batch's waits and to its signals.
struct ImageBarriers {
  const Device& device;
  VkCommandBuffer commands;
  VkImage image;
  VkImageAspectFlags aspects;
  // This queue's family, as a transfer names it.
  uint32_t own;

  // The `last` one also shows the copy to the host.
  void add(VkImageLayout from, VkImageLayout to, Families families = {}, bool last = false) const {
    // Planes change their layout together.
    constexpr VkImageAspectFlags kColour = VK_IMAGE_ASPECT_COLOR_BIT;
    const VkImageMemoryBarrier barrier{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .srcQueueFamilyIndex = families.source,
        .dstQueueFamilyIndex = families.target,
        .image = image,
        .subresourceRange = {aspects & kPlaneAspects ? kColour : aspects, 0, 1, 0, 1}};
    const VkMemoryBarrier toHost{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                 VK_ACCESS_MEMORY_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
    constexpr VkPipelineStageFlags kAll = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    device.CmdPipelineBarrier(commands, kAll, last ? kAll | VK_PIPELINE_STAGE_HOST_BIT : kAll, 0,
                              last, &toHost, 0, nullptr, 1, &barrier);
  }

  // The transfers repeat the program's own, so it does not matter in which half a driver makes
  // their transition.

  void take(const ImageState& state, VkImageLayout layout) const {
    if (state.outside) add(state.outside->from, state.layout, {state.outside->family, own});
    if (!state.outside || layout != state.layout) add(state.layout, layout);
  }

  void giveBack(const ImageState& state, VkImageLayout layout) const {
    if (!state.outside) return add(layout, state.layout, {}, true);
    if (layout != state.outside->from) add(layout, state.outside->from);
    add(state.outside->from, state.layout, {own, state.outside->family}, true);
  }
};

std::optional<uint32_t> readableMemoryType(const Device& device, uint32_t allowed) {
  VkPhysicalDeviceMemoryProperties memory;
  device.instance->GetPhysicalDeviceMemoryProperties(device.physical, &memory);
  // The host reads uncached memory many times more slowly.
  for (const VkMemoryPropertyFlags also :
       {VK_MEMORY_PROPERTY_HOST_CACHED_BIT, VK_MEMORY_PROPERTY_HOST_COHERENT_BIT}) {
    const VkMemoryPropertyFlags wanted = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | also;
    for (uint32_t i = 0; i < memory.memoryTypeCount; ++i) {
      if (allowed >> i & 1 && (memory.memoryTypes[i].propertyFlags & wanted) == wanted) return i;
    }
  }
  return {};
}

}  // namespace

Copier& Copier::of(Device& device) {
  if (!device.copier) {
    auto made = std::make_unique<Copier>(device);
    const Lock lock;
    if (!device.copier) device.copier = made.release();
  }
  return *device.copier;
}

Copier::Copier(const Device& device) : device_(device) {
  uint32_t count = 0;
  const auto query = device.instance->GetPhysicalDeviceQueueFamilyProperties;
  query(device.physical, &count, nullptr);
  families_.resize(count);
  query(device.physical, &count, families_.data());
}

Copier::~Copier() {
  for (const auto& staging : stagings_) {
    const bool submitted =
        staging->state == Staging::State::Submitted || staging->state == Staging::State::Delivered;
    constexpr uint64_t kSecond = 1'000'000'000;
    if (submitted) device_.WaitForFences(device_.handle, 1, &staging->fence, VK_TRUE, kSecond);
    deliver(*staging);
    destroy(*staging);
  }
}

const char* Copier::whyNot(const VkImageCreateInfo& info, uint32_t family) const {
  const VkQueueFlags queue = family < families_.size() ? families_[family].queueFlags : 0;
  const VkImageAspectFlags aspects = aspectsOf(info.format);
  if (!aspects) return "its format is unknown";
  if (info.samples != VK_SAMPLE_COUNT_1_BIT) return "it is multisampled";
  if (info.flags & VK_IMAGE_CREATE_PROTECTED_BIT) return "it is protected";
  if (!isTransferable(info)) {
    const bool sampled = queue & VK_QUEUE_COMPUTE_BIT && FrameShader::canRead(info);
    return sampled ? nullptr : "its usage lacks VK_IMAGE_USAGE_TRANSFER_SRC_BIT";
  }
  const VkQueueFlags able = VK_QUEUE_GRAPHICS_BIT |
                            (aspects & kDepthAndStencil ? 0 : kRunsShaders | VK_QUEUE_TRANSFER_BIT);
  // A queue that only transfers may be unable to copy one slice of a volume.
  const bool whole = queue & kRunsShaders || info.extent.depth == 1;
  return queue & able && whole ? nullptr : "the queue that uses it cannot copy it";
}

VkDeviceSize Copier::bytesOf(const VkImageCreateInfo& info) {
  if (isTransferable(info)) return layOutPlanes(info, [](auto&&...) {});
  return VkDeviceSize{FrameShader::rowBytes(info)} * info.extent.height;
}

Staging* Copier::record(VkImage image, const VkImageCreateInfo& info, const ImageState& state,
                        uint32_t family, uint32_t ticket) {
  const InsideDriver inside;
  const std::lock_guard guard(mutex_);
  Staging* staging = findRoom(bytesOf(info), family);
  if (!staging) return nullptr;
  const bool shaded = !isTransferable(info);
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                       VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  const VkImageLayout layout = layoutToRead(info, state.layout);
  const VkCommandBuffer commands = staging->commands;
  if ((shaded && !shader_.prepare(staging->inputs, image, info, layout, staging->buffer)) ||
      device_.BeginCommandBuffer(commands, &begin) != VK_SUCCESS) {
    recycle(*staging);
    return nullptr;
  }

  const bool concurrent = info.sharingMode == VK_SHARING_MODE_CONCURRENT;
  const ImageBarriers barriers{device_, commands, image, aspectsOf(info.format),
                               concurrent ? VK_QUEUE_FAMILY_IGNORED : family};
  barriers.take(state, layout);
  if (shaded) {
    const size_t row = FrameShader::rowBytes(info);
    staging->convertedTo = shader_.record(commands, staging->inputs, info);
    staging->planes = {{staging->mapped, row, row, info.extent.height}};
  } else {
    recordTransfer(*staging, image, info, layout);
  }
  barriers.giveBack(state, layout);
  if (staging->made)
    device_.CmdSetEvent(commands, staging->made, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
  if (device_.EndCommandBuffer(commands) != VK_SUCCESS) {
    recycle(*staging);
    return nullptr;
  }
  staging->state = Staging::State::Recorded;
  staging->ticket = ticket;
  return staging;
}

VkCommandBuffer Copier::commandsOf(const Staging& staging) { return staging.commands; }

void Copier::recordTransfer(Staging& staging, VkImage image, const VkImageCreateInfo& info,
                            VkImageLayout layout) const {
  layOutPlanes(info, [&](const VkBufferImageCopy& region, size_t row, size_t rows) {
    device_.CmdCopyImageToBuffer(staging.commands, image, layout, staging.buffer, 1, &region);
    staging.planes.push_back({staging.mapped + region.bufferOffset, row, row, rows});
  });
}

void Copier::noteSubmitted(Staging& staging, VkQueue queue) {
  const bool fenced = device_.QueueSubmit(queue, 0, nullptr, staging.fence) == VK_SUCCESS;
  const std::lock_guard guard(mutex_);
  staging.state = fenced ? Staging::State::Submitted : Staging::State::Lost;
}

void Copier::abandon(Staging& staging) {
  const std::lock_guard guard(mutex_);
  recycle(staging);
}

void Copier::deliver() {
  const std::lock_guard guard(mutex_);
  for (const auto& staging : stagings_) deliver(*staging);
  if (capture::isOn()) return;
  std::erase_if(stagings_, [this](const auto& staging) {
    if (staging->state != Staging::State::Free) return false;
    destroy(*staging);
    return true;
  });
}

void Copier::deliver(Staging& staging) {
  using enum Staging::State;
  if (staging.state != Submitted && staging.state != Delivered) return;
  const VkDevice device = device_.handle;
  const bool over = device_.GetFenceStatus(device, staging.fence) == VK_SUCCESS;
  if (staging.state == Submitted &&
      (over || (staging.made && device_.GetEventStatus(device, staging.made) == VK_EVENT_SET))) {
    const VkMappedMemoryRange all{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, staging.memory, 0,
                                  VK_WHOLE_SIZE};
    device_.InvalidateMappedMemoryRanges(device, 1, &all);
    capture::deliver(staging.ticket, staging.planes, staging.convertedTo);
    staging.state = Delivered;
  }
  if (over) recycle(staging);
}

void Copier::recycle(Staging& staging) {
  device_.ResetCommandPool(device_.handle, staging.pool, 0);
  device_.ResetFences(device_.handle, 1, &staging.fence);
  if (staging.made) device_.ResetEvent(device_.handle, staging.made);
  shader_.release(staging.inputs);
  staging.planes.clear();
  staging.convertedTo.reset();
  staging.state = Staging::State::Free;
}

Staging* Copier::findRoom(VkDeviceSize size, uint32_t family) {
  const auto isFree = [](const auto& it) { return it->state == Staging::State::Free; };
  for (auto it = stagings_.end(); it != stagings_.begin();) {
    if (!isFree(*--it) || (*it)->family != family || (*it)->size != size) continue;
    std::rotate(it, it + 1, stagings_.end());
    return stagings_.back().get();
  }
  const auto isFull = [&] {
    VkDeviceSize total = size;
    for (const auto& staging : stagings_) total += staging->size;
    return stagings_.size() >= kMostStagings || total > kMostStagingBytes;
  };
  while (isFull()) {
    const auto unused = std::ranges::find_if(stagings_, isFree);
    if (unused == stagings_.end()) return nullptr;
    destroy(**unused);
    stagings_.erase(unused);
  }
  auto staging = std::make_unique<Staging>(Staging{family, size});
  if (allocate(*staging)) return stagings_.emplace_back(std::move(staging)).get();
  destroy(*staging);
  return nullptr;
}

bool Copier::allocate(Staging& staging) const {
  const VkDevice device = device_.handle;
  const VkBufferCreateInfo buffer{
      .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
      .size = staging.size,
      .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT};
  if (device_.CreateBuffer(device, &buffer, nullptr, &staging.buffer)) return false;
  VkMemoryRequirements needs;
  device_.GetBufferMemoryRequirements(device, staging.buffer, &needs);
  const std::optional<uint32_t> type = readableMemoryType(device_, needs.memoryTypeBits);
  const VkMemoryAllocateInfo memory{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size,
                                    type.value_or(0)};
  const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0,
                                     staging.family};
  const VkFenceCreateInfo fence{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
  const VkEventCreateInfo event{VK_STRUCTURE_TYPE_EVENT_CREATE_INFO};
  const bool setsEvents = families_[staging.family].queueFlags & kRunsShaders;
  void* mapped;
  if (!type || device_.AllocateMemory(device, &memory, nullptr, &staging.memory) ||
      device_.BindBufferMemory(device, staging.buffer, staging.memory, 0) ||
      device_.MapMemory(device, staging.memory, 0, VK_WHOLE_SIZE, 0, &mapped) ||
      device_.CreateCommandPool(device, &pool, nullptr, &staging.pool) ||
      device_.CreateFence(device, &fence, nullptr, &staging.fence) ||
      (setsEvents && device_.CreateEvent(device, &event, nullptr, &staging.made))) {
    return false;
  }
  staging.mapped = static_cast<char*>(mapped);
  const VkCommandBufferAllocateInfo commands{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                             nullptr, staging.pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY,
                                             1};
  if (device_.AllocateCommandBuffers(device, &commands, &staging.commands)) return false;
  // The loader gives its dispatch table only to the objects that the program makes.
  *reinterpret_cast<void**>(staging.commands) = *reinterpret_cast<void**>(device);
  return true;
}

void Copier::destroy(Staging& staging) {
  const VkDevice device = device_.handle;
  device_.DestroyCommandPool(device, staging.pool, nullptr);
  shader_.release(staging.inputs);
  device_.DestroyEvent(device, staging.made, nullptr);
  device_.DestroyFence(device, staging.fence, nullptr);
  device_.DestroyBuffer(device, staging.buffer, nullptr);
  device_.FreeMemory(device, staging.memory, nullptr);
}

}  // namespace texscope::trace::vk
