// Which hand-offs are copied.
#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "trace/capture/frames.h"

namespace texscope::trace::capture {
namespace {

// Each process copies from the start of a period until it has spent its allowance. All have one
// clock, so both sides copy the same hand-offs, and these follow one another without gaps.
constexpr double kPeriodMs = 500;
constexpr uint64_t kBytesPerPeriod = 64 << 20, kLeastCharge = 64 << 10;
// Beyond that allowance, an image that is being previewed is copied this often.
constexpr double kPreviewIntervalMs = 30;
constexpr size_t kMostRemembered = 1024;

struct Pace {
  uint64_t period = 0, spent = 0;
  uint32_t lastTicket = 0;
  std::unordered_map<uint32_t, double> previewedAt;
  std::unordered_set<uint32_t> refused;
};

bool isListed(const CaptureSwitch& wishes, uint32_t image) {
  if (!(wishes.mode & capture_switch::kListed)) return false;
  for (const auto& entry : wishes.entries) {
    if (entry.image == image && entry.pid == system::processId()) return true;
  }
  return false;
}

bool isDueForPreview(Pace& pace, uint32_t image, double now) {
  if (!isListed(*captureSwitch, image)) return false;
  if (pace.previewedAt.size() > kMostRemembered) pace.previewedAt.clear();
  double& last = pace.previewedAt[image];
  if (now - last < kPreviewIntervalMs) return false;
  last = now;
  return true;
}

}  // namespace

bool isWanted(uint32_t image) {
  const CaptureSwitch& wishes = *captureSwitch;
  return wishes.mode & capture_switch::kEverything || isListed(wishes, image);
}

uint32_t claim(uint32_t image, uint64_t bytes) {
  if (bytes > capture_switch::kFrameFileBytes) {
    refuse(image, "a frame of it is larger than 128 MiB");
    return 0;
  }
  Pace& pace = forever<Pace>();
  const double now = system::now();
  const auto period = static_cast<uint64_t>(now / kPeriodMs);
  if (std::exchange(pace.period, period) != period) pace.spent = 0;
  if (!isDueForPreview(pace, image, now) && pace.spent >= kBytesPerPeriod) return 0;
  pace.spent += std::max(bytes, kLeastCharge);
  return ++pace.lastTicket;
}

void reportHandOff(uint32_t image, uint32_t queue, Stage stage, uint32_t ticket, uint32_t site) {
  events::HandOff event{.id = image, .queue = queue, .site = site, .stage = stage};
  if (ticket) event.ticket = ticket;
  // A lost one would pair the wrong frames, so it must be counted.
  emitActivity(event, system::now());
}

void refuse(uint32_t image, const char* reason) {
  auto& refused = forever<Pace>().refused;
  if (refused.size() > kMostRemembered) refused.clear();
  if (refused.insert(image).second) emitIfRoom(events::Uncapturable{image, reason});
}

}  // namespace texscope::trace::capture
