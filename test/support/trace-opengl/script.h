// The steps that the two sides take in turn. Each is an argument such as "gl:draw" or
// "vk:barrier:0:1".
#pragma once

#include <cstdio>
#include <vector>

#include "../trace/options.h"

struct Step {
  explicit Step(std::string text) {
    for (size_t end = 0; end != text.npos; text.erase(0, end + 1)) {
      words.push_back(text.substr(0, end = text.find(':')));
    }
  }

  bool isFor(const char* side) const { return words.size() > 1 && words[0] == side; }
  const std::string& name() const { return words[1]; }

  // One of the numbers after its name.
  uint32_t number(size_t index, uint32_t otherwise = 0) const {
    return index + 2 < words.size() ? strtoul(words[index + 2].c_str(), nullptr, 0) : otherwise;
  }

  std::vector<std::string> words;
};

[[noreturn]] inline void refuse(const std::string& what) {
  printf("failed: %s\n", what.c_str());
  exit(3);
}
