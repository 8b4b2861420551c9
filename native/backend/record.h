#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

// Lists the fields with which a struct crosses to and from JavaScript, under their own names.
// uint64_t is a bigint there; every other number, Size included, is a number.
#define TEXSCOPE_FIELDS(...)                                   \
  template <class Visit>                                       \
  void fields(Visit&& visit) {                                 \
    ::texscope::visitFields(visit, #__VA_ARGS__, __VA_ARGS__); \
  }

namespace texscope {

// A count of bytes or milliseconds. It is always below 2^53.
using Size = int64_t;

template <class Visit, class... Fields>
void visitFields(Visit& visit, std::string_view names, Fields&... fields) {
  auto next = [&names] {
    names.remove_prefix(names.find_first_not_of(", "));
    const std::string_view name = names.substr(0, names.find(','));
    names.remove_prefix(name.size());
    return name;
  };
  (visit(next(), fields), ...);
}

struct Nothing {
  template <class Visit>
  void fields(Visit&&) {}
};

}  // namespace texscope
