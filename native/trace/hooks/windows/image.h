// The import and export tables of a module that is loaded in this process.
#pragma once

#include <windows.h>

#include <string_view>
#include <vector>

namespace texscope::trace::hooks {

class Image {
 public:
  // What the module takes from one library.
  struct Imports {
    const char* library;
    // Ends with a null.
    void** slots;
    // Null where the linker kept no names.
    const IMAGE_THUNK_DATA* names;
  };

  explicit Image(void* base) : base_(static_cast<char*>(base)) {}

  // False for a 32-bit module, as a .NET assembly is even in a 64-bit process.
  bool isNative() const;

  // Both the ordinary and the delay-loaded ones.
  std::vector<Imports> imports() const;
  Imports importsOf(const IMAGE_DELAYLOAD_DESCRIPTOR& descriptor) const;
  bool isResolved(const Imports& imports, size_t index) const;
  // Null if the import has no name.
  const char* nameOf(const Imports& imports, size_t index) const;

  // Empty if no module exports that address by name.
  static std::string_view exportNameOf(const void* address);

 private:
  template <class Type>
  Type* at(size_t offset) const {
    return offset ? reinterpret_cast<Type*>(base_ + offset) : nullptr;
  }

  template <class Type>
  const Type* directory(DWORD index) const {
    const bool present = index < header().NumberOfRvaAndSizes;
    return present ? at<Type>(header().DataDirectory[index].VirtualAddress) : nullptr;
  }

  const IMAGE_OPTIONAL_HEADER& header() const;

  char* base_;
};

}  // namespace texscope::trace::hooks
