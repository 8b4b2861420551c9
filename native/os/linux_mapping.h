// What lies behind an address of this process.
#pragma once

#include <sys/sysmacros.h>
#include <sys/types.h>

#include <cinttypes>
#include <cstdio>
#include <optional>

namespace texscope::os {

struct Mapping {
  uint64_t start, end;
  // Of the file, where `inode` is not 0.
  uint64_t offset, inode;
  dev_t device;
  bool shared;
};

inline std::optional<Mapping> mappingAt(uint64_t address) {
  FILE* maps = fopen("/proc/self/maps", "re");
  if (!maps) return {};
  std::optional<Mapping> found;
  uint64_t start, end, offset, inode;
  unsigned major, minor;
  char access[5];
  while (!found && fscanf(maps, "%" SCNx64 "-%" SCNx64 " %4s %" SCNx64 " %x:%x %" SCNu64 "%*[^\n]",
                          &start, &end, access, &offset, &major, &minor, &inode) == 7) {
    if (address < start || address >= end) continue;
    found = {start, end, offset, inode, makedev(major, minor), access[3] == 's'};
  }
  fclose(maps);
  return found;
}

}  // namespace texscope::os
