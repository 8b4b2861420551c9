#include "trace/hooks/windows/image.h"

#include "trace/hooks/windows/hook.h"

namespace texscope::trace::hooks {

const IMAGE_OPTIONAL_HEADER& Image::header() const {
  const LONG offset = reinterpret_cast<const IMAGE_DOS_HEADER*>(base_)->e_lfanew;
  return reinterpret_cast<const IMAGE_NT_HEADERS*>(base_ + offset)->OptionalHeader;
}

bool Image::isNative() const {
  return reinterpret_cast<const IMAGE_DOS_HEADER*>(base_)->e_magic == IMAGE_DOS_SIGNATURE &&
         header().Magic == IMAGE_NT_OPTIONAL_HDR_MAGIC;
}

std::vector<Image::Imports> Image::imports() const {
  std::vector<Imports> all;
  for (auto* entry = directory<IMAGE_IMPORT_DESCRIPTOR>(IMAGE_DIRECTORY_ENTRY_IMPORT);
       entry && entry->Name && entry->FirstThunk; ++entry) {
    const bool hasNames = entry->OriginalFirstThunk != entry->FirstThunk;
    all.push_back({at<char>(entry->Name), at<void*>(entry->FirstThunk),
                   hasNames ? at<IMAGE_THUNK_DATA>(entry->OriginalFirstThunk) : nullptr});
  }
  for (auto* entry = directory<IMAGE_DELAYLOAD_DESCRIPTOR>(IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT);
       entry && entry->Attributes.RvaBased && entry->DllNameRVA; ++entry) {
    all.push_back(importsOf(*entry));
  }
  return all;
}

Image::Imports Image::importsOf(const IMAGE_DELAYLOAD_DESCRIPTOR& descriptor) const {
  return {at<char>(descriptor.DllNameRVA), at<void*>(descriptor.ImportAddressTableRVA),
          at<IMAGE_THUNK_DATA>(descriptor.ImportNameTableRVA)};
}

bool Image::isResolved(const Imports& imports, size_t index) const {
  const void* value = imports.slots[index];
  // Until then, a delay-loaded slot points at the module's own stub, and any other holds its name.
  if (liesIn(value, base_, header().SizeOfImage)) return false;
  return !imports.names || imports.names[index].u1.Function != reinterpret_cast<uintptr_t>(value);
}

const char* Image::nameOf(const Imports& imports, size_t index) const {
  if (!imports.names || IMAGE_SNAP_BY_ORDINAL(imports.names[index].u1.Ordinal)) return nullptr;
  const auto* entry = at<IMAGE_IMPORT_BY_NAME>(imports.names[index].u1.AddressOfData);
  return entry ? reinterpret_cast<const char*>(entry->Name) : nullptr;
}

std::string_view Image::exportNameOf(const void* address) {
  void* base = nullptr;
  if (!RtlPcToFileHeader(const_cast<void*>(address), &base)) return {};
  const Image image(base);
  const auto* exports = image.directory<IMAGE_EXPORT_DIRECTORY>(IMAGE_DIRECTORY_ENTRY_EXPORT);
  for (DWORD i = 0; exports && i < exports->NumberOfNames; ++i) {
    const WORD ordinal = image.at<WORD>(exports->AddressOfNameOrdinals)[i];
    if (image.at<void>(image.at<DWORD>(exports->AddressOfFunctions)[ordinal]) == address) {
      return image.at<char>(image.at<DWORD>(exports->AddressOfNames)[i]);
    }
  }
  return {};
}

}  // namespace texscope::trace::hooks
