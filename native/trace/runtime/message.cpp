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

std::string hexOf(const uint8_t* bytes, size_t count) {
  std::string digits;
  for (size_t i = 0; i < count; ++i) appendHex(digits, bytes[i]);
  return digits;
}

void Message::putKey(std::string_view name) {
  text_ += text_.back() == '{' ? "\"" : ",\"";
  text_ += name;
  text_ += "\":";
}

void Message::put(std::string_view text) {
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

void Message::put(bool flag) { text_ += flag ? "true" : "false"; }

void Message::put(uint64_t number) {
  char digits[20];
  char* first = std::end(digits);
  do {
    *--first = static_cast<char>('0' + number % 10);
  } while (number /= 10);
  text_.append(first, std::end(digits) - first);
}

void Message::put(int32_t number) {
  if (number < 0) text_ += '-';
  put(static_cast<uint64_t>(number < 0 ? -int64_t{number} : number));
}

void Message::put(Wide number) {
  text_ += '"';
  put(number.value);
  text_ += '"';
}

}  // namespace texscope::trace
