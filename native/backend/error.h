#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace texscope {

// A failure for the user to read. extension/core/errors.ts lists the codes and their remedies.
class Error : public std::runtime_error {
 public:
  Error(const char* code, const std::string& problem, std::string remedy = {})
      : std::runtime_error(problem), code(code), remedy(std::move(remedy)) {}

  const char* const code;
  const std::string remedy;
};

// 33177600 becomes "33,177,600".
inline std::string grouped(uint64_t value) {
  std::string text = std::to_string(value);
  for (size_t at = text.size(); at > 3;) text.insert(at -= 3, ",");
  return text;
}

}  // namespace texscope
