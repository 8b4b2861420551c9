// Other APIs that can use Vulkan's memory, and whose calls are not traced.
#pragma once

namespace texscope::trace::vk {

// The name of one whose library is in this process, or null. Must not be called with the Lock.
const char* loadedUntracedApi();

}  // namespace texscope::trace::vk
