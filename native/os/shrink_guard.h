// Keeps this process alive when another truncates memory that a driver here has mapped.
#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <memory>

namespace texscope::os {

// While the result lives, touching a lost part of the fd's memory raises no SIGBUS: the mapping
// turns into private zeros. It is null for memory that cannot shrink.
std::shared_ptr<void> guardAgainstShrinking(uint64_t fd);

// Whether that has happened. The mapping stays cut off, even if the memory grows again.
bool isCutOff(const struct stat& file);

}  // namespace texscope::os
