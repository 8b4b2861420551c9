#include "trace/runtime/message.h"

namespace texscope::trace {
namespace {

constexpr size_t kMaxTextBytes = 1024;

void appendHex(std::string& text, uint8_t byte) {
  constexpr char kDigits[] = "0123456789abcdef";
  text += kDigits[byte >> 4];
  text += kDigits[byte & 15];
}

}  // namespace

Fields& Fields::addHex(std::string_view name, const uint8_t* bytes, size_t count) {
  std::string digits;
  for (size_t i = 0; i < count; ++i) appendHex(digits, bytes[i]);
  return add(name, digits);
}

Fields& Fields::merge(const Fields& other) {
  if (!text_.empty() && !other.text_.empty()) text_ += ',';
  text_ += other.text_;
  return *this;
}

void Fields::key(std::string_view name) {
  if (text_.empty()) text_.reserve(120);
  text_ += text_.empty() ? "\"" : ",\"";
  text_ += name;
  text_ += "\":";
}

void Fields::putNumber(uint64_t magnitude, bool negative) {
  char digits[21];
  char* first = std::end(digits);
  do {
    *--first = static_cast<char>('0' + magnitude % 10);
  } while (magnitude /= 10);
  if (negative) *--first = '-';
  text_.append(first, std::end(digits) - first);
}

void Fields::put(std::string_view text) {
  text_ += '"';
  for (const char letter : text.substr(0, kMaxTextBytes)) {
    const auto byte = static_cast<uint8_t>(letter);
    if (byte < ' ') {
      text_ += "\\u00";
      appendHex(text_, byte);
      continue;
    }
    if (letter == '"' || letter == '\\') text_ += '\\';
    text_ += letter;
  }
  text_ += '"';
}

void Fields::put(bool flag) { text_ += flag ? "true" : "false"; }

void Fields::put(Wide number) {
  text_ += '"';
  putNumber(number.value, false);
  text_ += '"';
}

void Fields::put(const Fields& object) { text_.append("{").append(object.text_).append("}"); }

Fields event(const char* type) {
  Fields fields;
  fields.add("type", type);
  return fields;
}

Message::Message(const Fields& fields) {
  text.reserve(fields.text().size() + 2);
  text.append("{").append(fields.text()).append("}");
  hash = std::hash<std::string>()(text);
}

}  // namespace texscope::trace
