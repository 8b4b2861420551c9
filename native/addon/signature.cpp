#include "addon/signature.h"

namespace texscope::addon {

void FieldLister::add(const std::string& path, const char* type) { fields.push_back({path, type}); }

std::string FieldLister::child(const std::string& path, std::string_view name) {
  return path + "." + std::string(name);
}

}  // namespace texscope::addon
