#pragma once

#include <functional>

namespace texscope::os {

// Runs `job` on a new thread, which nobody waits for.
void startThread(std::function<void()> job);

}  // namespace texscope::os
