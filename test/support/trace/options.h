// Arguments of the form name=value. One that starts with "exporter." or "importer." is that side's.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

struct Options {
  char** arguments;
  std::string side;

  std::string text(const std::string& name, std::string value = "") const {
    for (const std::string& key : {name + "=", side + "." + name + "="}) {
      for (char** argument = arguments; *argument; ++argument) {
        if (std::string_view(*argument).starts_with(key)) value = *argument + key.size();
      }
    }
    return value;
  }

  bool has(const std::string& name) const { return !text(name).empty(); }

  template <class Number = uint32_t>
  Number number(const std::string& name, Number otherwise = {}) const {
    return has(name) ? static_cast<Number>(strtoull(text(name).c_str(), nullptr, 0)) : otherwise;
  }
};
