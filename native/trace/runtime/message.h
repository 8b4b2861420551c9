// One event, as a JSON object. extension/core/trace/events.ts lists them all.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace texscope::trace {

// A value that JavaScript's numbers would round. It is written as a string.
struct Wide {
  uint64_t value;
};

class Fields {
 public:
  template <class Value>
  Fields& add(std::string_view name, const Value& value) {
    key(name);
    put(value);
    return *this;
  }

  template <class Value>
  Fields& add(std::string_view name, const std::optional<Value>& value) {
    return value ? add(name, *value) : *this;
  }

  Fields& addHex(std::string_view name, const uint8_t* bytes, size_t count);
  Fields& merge(const Fields& other);

  // What stands between the braces.
  const std::string& text() const { return text_; }

 private:
  void key(std::string_view name);
  void putNumber(uint64_t magnitude, bool negative);
  void put(std::string_view text);
  void put(const char* text) { put(std::string_view(text)); }
  void put(bool flag);
  void put(Wide number);
  void put(const Fields& object);

  template <class Number>
    requires std::is_integral_v<Number> || std::is_enum_v<Number>
  void put(Number number) {
    const auto bits = static_cast<uint64_t>(number);
    const bool negative = sizeof number < 8 && static_cast<int64_t>(number) < 0;
    putNumber(negative ? 0 - bits : bits, negative);
  }

  template <class Item>
  void put(const std::vector<Item>& items) {
    text_ += '[';
    for (const Item& item : items) {
      if (text_.back() != '[') text_ += ',';
      put(item);
    }
    text_ += ']';
  }

  std::string text_;
};

Fields event(const char* type);

// An event that is ready to be written, any number of times.
struct Message {
  Message(const Fields& fields);

  std::string text;
  size_t hash;
};

}  // namespace texscope::trace
