// Describes what a call reads and returns, so that a test can compare it with the TypeScript types.
#pragma once

#include "addon/convert.h"

namespace texscope::addon {

// One value in an argument or a result, under a path such as "result.planes[].offset".
struct Field {
  std::string path;
  // Its type in JavaScript.
  std::string type;
  bool optional = false;
  TEXSCOPE_FIELDS(path, type, optional)
};

class FieldLister {
 public:
  std::vector<Field> fields;

  template <class T>
  void list(const std::string& path, T& value) {
    if constexpr (Record<T>) {
      add(path, "object");
      value.fields([&](std::string_view name, auto& field) { list(child(path, name), field); });
    } else if constexpr (std::is_same_v<T, bool>) {
      add(path, "boolean");
    } else if constexpr (std::is_same_v<T, uint64_t>) {
      add(path, "bigint");
    } else {
      static_assert(std::is_arithmetic_v<T>, "Name this type as JavaScript sees it");
      add(path, "number");
    }
  }

  void list(const std::string& path, std::string&) { add(path, "string"); }
  void list(const std::string& path, std::span<uint8_t>&) { add(path, "Uint8Array"); }
  void list(const std::string& path, std::vector<uint8_t>&) { add(path, "Uint8Array"); }
  void list(const std::string& path, std::span<float>&) { add(path, "Float32Array"); }

  template <class T>
  void list(const std::string& path, std::optional<T>&) {
    const size_t first = fields.size();
    listType<T>(path);
    fields[first].optional = true;
  }

  template <class T>
  void list(const std::string& path, std::vector<T>&) {
    add(path, "array");
    listType<T>(path + "[]");
  }

  template <class T>
  void listType(const std::string& path) {
    T value{};
    list(path, value);
  }

 private:
  void add(const std::string& path, const char* type);
  static std::string child(const std::string& path, std::string_view name);
};

template <class Args, class Result>
std::vector<Field> fieldsOfCall() {
  FieldLister lister;
  lister.listType<Args>("argument");
  lister.listType<Result>("result");
  return std::move(lister.fields);
}

}  // namespace texscope::addon
