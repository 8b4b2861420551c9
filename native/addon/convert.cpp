#include "addon/convert.h"

#include <cstring>

#include "backend/error.h"

namespace texscope::addon {
namespace {

bool isWhole(Napi::Value value, double max) {
  if (!value.IsNumber()) return false;
  const double number = value.As<Napi::Number>().DoubleValue();
  return number >= 0 && number <= max && number == static_cast<double>(static_cast<Size>(number));
}

bool isTypedArray(Napi::Value value, napi_typedarray_type type) {
  return value.IsTypedArray() && value.As<Napi::TypedArray>().TypedArrayType() == type;
}

}  // namespace

void Reader::expect(bool condition, const char* type) const {
  if (!condition) throw Error("bad-input", "The value of " + field_ + " is not " + type);
}

void Reader::read(Napi::Value value, bool& out) {
  expect(value.IsBoolean(), "true or false");
  out = value.As<Napi::Boolean>().Value();
}

void Reader::read(Napi::Value value, uint32_t& out) {
  expect(isWhole(value, UINT32_MAX), "a whole number of 32 bits");
  out = value.As<Napi::Number>().Uint32Value();
}

void Reader::read(Napi::Value value, Size& out) {
  expect(isWhole(value, 0x1p53), "a whole number");
  out = value.As<Napi::Number>().Int64Value();
}

void Reader::read(Napi::Value value, uint64_t& out) {
  bool lossless = false;
  if (value.IsBigInt()) out = value.As<Napi::BigInt>().Uint64Value(&lossless);
  expect(lossless, "a whole number of 64 bits");
}

void Reader::read(Napi::Value value, double& out) {
  expect(value.IsNumber(), "a number");
  out = value.As<Napi::Number>().DoubleValue();
}

void Reader::read(Napi::Value value, float& out) {
  expect(value.IsNumber(), "a number");
  out = value.As<Napi::Number>().FloatValue();
}

void Reader::read(Napi::Value value, std::string& out) {
  expect(value.IsString(), "text");
  out = value.As<Napi::String>().Utf8Value();
}

void Reader::read(Napi::Value value, std::span<uint8_t>& out) {
  expect(isTypedArray(value, napi_uint8_array), "a Uint8Array");
  auto array = value.As<Napi::Uint8Array>();
  out = {array.Data(), array.ElementLength()};
  kept.push_back(Napi::Persistent(value));
}

void Reader::read(Napi::Value value, std::span<float>& out) {
  expect(isTypedArray(value, napi_float32_array), "a Float32Array");
  auto array = value.As<Napi::Float32Array>();
  out = {array.Data(), array.ElementLength()};
  kept.push_back(Napi::Persistent(value));
}

uint32_t Reader::lengthOf(Napi::Value array) const {
  expect(array.IsArray(), "a list");
  return array.As<Napi::Array>().Length();
}

Napi::Value Reader::elementOf(Napi::Value array, uint32_t index) const {
  return array.As<Napi::Array>().Get(index);
}

Napi::Value Reader::fieldOf(Napi::Value object, std::string_view name) {
  expect(object.IsObject(), "an object");
  field_ = name;
  return object.As<Napi::Object>().Get(field_);
}

Napi::Value Writer::write(bool value) { return Napi::Boolean::New(env_, value); }
Napi::Value Writer::write(uint32_t value) { return Napi::Number::New(env_, value); }
Napi::Value Writer::write(Size value) { return write(static_cast<double>(value)); }
Napi::Value Writer::write(uint64_t value) { return Napi::BigInt::New(env_, value); }
Napi::Value Writer::write(double value) { return Napi::Number::New(env_, value); }
Napi::Value Writer::write(std::string& value) { return Napi::String::New(env_, value); }

Napi::Value Writer::write(std::vector<uint8_t>& bytes) {
  auto array = Napi::Uint8Array::New(env_, bytes.size());
  if (!bytes.empty()) std::memcpy(array.Data(), bytes.data(), bytes.size());
  return array;
}

void Writer::set(Napi::Object object, std::string_view name, Napi::Value value) {
  if (!value.IsUndefined()) object.Set(std::string(name), value);
}

}  // namespace texscope::addon
