// Frames and tiles that stay in this process between calls, under numbers that the caller picks.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace texscope::pixels {

using Buffer = std::vector<uint8_t>;

// Null where there is none.
std::shared_ptr<const Buffer> findBuffer(uint32_t id);

// Removes a buffer for rewriting. It comes back empty if it is new, or another call still reads it.
std::shared_ptr<Buffer> takeBuffer(uint32_t id);

void keepBuffer(uint32_t id, std::shared_ptr<Buffer> buffer);

}  // namespace texscope::pixels
