// Conversions between JavaScript values and the structs that list their TEXSCOPE_FIELDS.
#pragma once

#include <napi.h>

#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "backend/record.h"

namespace texscope::addon {

template <class T>
concept Record = requires(T record) { record.fields([](std::string_view, auto&) {}); };

class Reader {
 public:
  // A span points into a typed array, which these keep alive until the call has ended.
  std::vector<Napi::Reference<Napi::Value>> kept;

  void read(Napi::Value value, bool& out);
  void read(Napi::Value value, uint32_t& out);
  void read(Napi::Value value, Size& out);
  void read(Napi::Value value, uint64_t& out);
  void read(Napi::Value value, double& out);
  void read(Napi::Value value, float& out);
  void read(Napi::Value value, std::string& out);
  void read(Napi::Value value, std::span<uint8_t>& out);
  void read(Napi::Value value, std::span<float>& out);

  template <class T>
  void read(Napi::Value value, std::optional<T>& out) {
    if (!value.IsUndefined()) read(value, out.emplace());
  }

  template <class T>
  void read(Napi::Value value, std::vector<T>& out) {
    out.resize(lengthOf(value));
    for (uint32_t i = 0; i < out.size(); ++i) read(elementOf(value, i), out[i]);
  }

  template <Record T>
  void read(Napi::Value value, T& out) {
    out.fields([&](std::string_view name, auto& field) { read(fieldOf(value, name), field); });
  }

 private:
  void expect(bool condition, const char* type) const;
  uint32_t lengthOf(Napi::Value array) const;
  Napi::Value elementOf(Napi::Value array, uint32_t index) const;
  Napi::Value fieldOf(Napi::Value object, std::string_view name);

  std::string field_;
};

class Writer {
 public:
  explicit Writer(Napi::Env env) : env_(env) {}

  Napi::Value write(bool value);
  Napi::Value write(uint32_t value);
  Napi::Value write(Size value);
  Napi::Value write(uint64_t value);
  Napi::Value write(double value);
  Napi::Value write(std::string& value);
  // A copy, as a Uint8Array.
  Napi::Value write(std::vector<uint8_t>& bytes);

  template <class T>
  Napi::Value write(std::optional<T>& value) {
    return value ? write(*value) : env_.Undefined();
  }

  template <class T>
  Napi::Value write(std::vector<T>& values) {
    Napi::Array array = Napi::Array::New(env_, values.size());
    for (uint32_t i = 0; i < values.size(); ++i) array.Set(i, write(values[i]));
    return array;
  }

  template <Record T>
  Napi::Value write(T& record) {
    Napi::Object object = Napi::Object::New(env_);
    record.fields([&](std::string_view name, auto& field) { set(object, name, write(field)); });
    return object;
  }

 private:
  // An empty optional leaves its field out.
  static void set(Napi::Object object, std::string_view name, Napi::Value value);

  Napi::Env env_;
};

}  // namespace texscope::addon
