// One event as JSON. trace/events.h, which the build generates from the schema, has the events.
#pragma once

#include <type_traits>

#include "trace/events.h"

namespace texscope::trace {

using events::Wide;

template <class Type>
concept Event = requires { Type::kType; };

// Bytes as the hexadecimal text that UUIDs and LUIDs travel in.
std::string hexOf(const uint8_t* bytes, size_t count);

// An event that is ready to be written, any number of times.
class Message {
 public:
  template <Event Type>
  Message(const Type& event) {
    text_.reserve(160);
    text_ += "{\"type\":";
    put(Type::kType);
    putFields(event);
    hash_ = std::hash<std::string>()(text_);
  }

  const std::string& text() const { return text_; }
  size_t hash() const { return hash_; }

 private:
  template <class Struct>
  void putFields(const Struct& value) {
    value.forEachField(
        [this](std::string_view name, const auto& field) { this->add(name, field); });
    text_ += '}';
  }

  template <class Value>
  void add(std::string_view name, const Value& value) {
    putKey(name);
    put(value);
  }

  template <class Value>
  void add(std::string_view name, const std::optional<Value>& value) {
    if (value) add(name, *value);
  }

  template <class Value>
  void put(const Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      put(spellingsOf(value)[static_cast<size_t>(value)]);
    } else {
      text_ += '{';
      putFields(value);
    }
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

  void putKey(std::string_view name);
  void put(std::string_view text);
  void put(const std::string& text) { put(std::string_view(text)); }
  void put(bool flag);
  void put(uint64_t number);
  void put(uint32_t number) { put(uint64_t{number}); }
  void put(int32_t number);
  void put(Wide number);

  std::string text_;
  size_t hash_;
};

// Hashes an event's numbers, which is far cheaper than writing its text.
class NumberHash {
 public:
  template <class Value>
  void operator()(std::string_view, const Value& value) {
    if constexpr (std::is_integral_v<Value> || std::is_enum_v<Value>) {
      hash_ = (hash_ ^ static_cast<uint64_t>(value)) * 0x9e3779b97f4a7c15;
    } else if constexpr (std::is_same_v<Value, Wide>) {
      (*this)({}, value.value);
    } else if constexpr (requires { value.forEachField(*this); }) {
      value.forEachField(*this);
    } else if constexpr (requires { value.has_value(); }) {
      if (value) (*this)({}, *value);
    }
  }

  size_t result() const { return static_cast<size_t>(hash_ >> 40); }

 private:
  uint64_t hash_ = 0;
};

// The messages of the latest events of one type, most of which come again in every frame.
template <Event Type>
class RecentMessages {
 public:
  // Valid until the next call.
  const Message& of(const Type& event) {
    NumberHash hash;
    event.forEachField(hash);
    std::optional<Known>& known = recent_[hash.result() % recent_.size()];
    if (!known || !(known->event == event)) known.emplace(Known{event, event});
    return known->message;
  }

 private:
  struct Known {
    Type event;
    Message message;
  };
  std::array<std::optional<Known>, 512> recent_;
};

}  // namespace texscope::trace
