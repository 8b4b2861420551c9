// The file through which copies reach the hub, which takes a frame's bytes as it reads the event.
#include <algorithm>
#include <cstring>
#include <map>

#include "trace/capture/frames.h"

namespace texscope::trace::capture {
namespace {

constexpr uint64_t kFileBytes = capture_switch::kFrameFileBytes, kAlignment = 64;

struct UnreadFrame {
  uint64_t end;
  // Where its event ends in the stream, once that is written.
  std::optional<uint32_t> announcedAt;
};

struct FrameFile {
  std::optional<uint32_t> generation;
  char* bytes = nullptr;
  uint64_t reserved = 0;
  // By offset.
  std::map<uint64_t, UnreadFrame> unread;
};

// Needs the Lock. The lowest free place is taken, so that few pages are ever touched.
std::optional<uint64_t> takePlace(FrameFile& file, uint64_t size) {
  if (file.generation != streamGeneration()) {
    file = {streamGeneration(), static_cast<char*>(system::mapFrameFile(kFileBytes))};
  }
  std::erase_if(file.unread, [](const auto& item) {
    return item.second.announcedAt && hubHasRead(*item.second.announcedAt);
  });
  uint64_t offset = 0;
  for (const auto& [start, frame] : file.unread) {
    if (offset + size <= start) break;
    offset = (frame.end + kAlignment - 1) / kAlignment * kAlignment;
  }
  const uint64_t end = offset + size;
  if (!file.bytes || end > kFileBytes) return {};
  if (end > file.reserved && !system::reserveFrameFile(end)) return {};
  file.reserved = std::max(file.reserved, end);
  file.unread[offset] = {end};
  return offset;
}

char* pack(char* to, const Rows& rows) {
  const bool tight = rows.pitch == rows.bytes;
  const size_t run = tight ? rows.bytes * rows.count : rows.bytes;
  for (size_t row = 0; row < (tight ? 1 : rows.count); ++row, to += run) {
    std::memcpy(to, static_cast<const char*>(rows.first) + row * rows.pitch, run);
  }
  return to;
}

}  // namespace

void deliver(uint32_t ticket, std::span<const Rows> planes, std::optional<uint32_t> vulkanFormat) {
  FrameFile& file = forever<FrameFile>();
  uint64_t size = 0;
  for (const Rows& rows : planes) size += rows.bytes * rows.count;
  std::optional<uint64_t> offset;
  if (size > 0) {
    const Lock lock;
    offset = takePlace(file, size);
  }
  if (!offset) return;
  char* to = file.bytes + *offset;
  for (const Rows& rows : planes) to = pack(to, rows);
  const Lock lock;
  emitIfRoom(events::Frame{ticket, *offset, size, vulkanFormat});
  file.unread[*offset].announcedAt = streamPosition();
}

}  // namespace texscope::trace::capture
