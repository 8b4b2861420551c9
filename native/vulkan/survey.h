#pragma once

#include <map>

#include "vulkan/sharing.h"

namespace texscope::vulkan {

// Finds out what a device can share. Drivers claim more than they can do, so a claimed route is
// also tried, on a logical device that lasts as long as the survey.
class Survey {
 public:
  explicit Survey(const Physical& physical) : physical_(physical) {}

  Capability capability(const ImageSpec& spec);

 private:
  Capability tried(const Sharing& sharing, const ImageSpec& spec, Capability claimed);

  const Physical& physical_;
  std::optional<Context> context_;
  // For each Sharing whose memory has been tried, why it failed, if it did.
  std::map<const Sharing*, std::optional<std::string>> memoryObstacles_;
};

}  // namespace texscope::vulkan
