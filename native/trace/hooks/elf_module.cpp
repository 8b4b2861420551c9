#include "trace/hooks/elf_module.h"

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <span>
#include <string>
#include <vector>

#include "trace/hooks/preload.h"

namespace texscope::trace::hooks {
namespace {

using Segment = ElfW(Phdr);
using Relocation = ElfW(Rela);

class Module {
 public:
  explicit Module(const dl_phdr_info& info) : info_(info) {}

  // The segment of that type which holds the address, or null.
  const Segment* segmentOf(const void* address, uint32_t type = PT_LOAD) const {
    const uintptr_t offset = reinterpret_cast<uintptr_t>(address) - info_.dlpi_addr;
    for (const Segment& segment : segments()) {
      if (segment.p_type == type && offset - segment.p_vaddr < segment.p_memsz) return &segment;
    }
    return nullptr;
  }

  // Calls `visit` with the name and the slot of each imported symbol, and whether it is only
  // called.
  template <class Visit>
  void forEachImport(Visit visit) const {
    const auto* symbols = table<ElfW(Sym)>(DT_SYMTAB);
    const char* names = table<char>(DT_STRTAB);
    const auto scan = [&](int64_t tag, size_t bytes, size_t skipped) {
      const Relocation* all = table<Relocation>(tag);
      for (size_t i = skipped; all && i < bytes / sizeof *all; ++i) {
        const ElfW(Sym)& symbol = symbols[ELF64_R_SYM(all[i].r_info)];
        if (symbol.st_shndx != SHN_UNDEF || all[i].r_addend) continue;
        visit(names + symbol.st_name, at<void*>(all[i].r_offset), tag == DT_JMPREL);
      }
    };
    if (!symbols || !names) return;
    // The relative ones come first, and have no symbol.
    scan(DT_RELA, valueOf(DT_RELASZ), valueOf(DT_RELACOUNT));
    scan(DT_JMPREL, valueOf(DT_PLTRELSZ), 0);
  }

  void addNeededLibraries(std::vector<std::string>& names) const {
    for (const ElfW(Dyn)* entry = dynamic(); entry && entry->d_tag != DT_NULL; ++entry) {
      if (entry->d_tag != DT_NEEDED) continue;
      const char* name = table<char>(DT_STRTAB) + entry->d_un.d_val;
      if (!std::ranges::count(names, name)) names.push_back(name);
    }
  }

  bool hasName(std::string_view library) const {
    const uintptr_t own = valueOf(DT_SONAME);
    const std::string_view path = info_.dlpi_name;
    return (own && library == table<char>(DT_STRTAB) + own) || library == path ||
           library == path.substr(path.rfind('/') + 1);
  }

  // Null unless it exports a function of that name.
  void* function(std::string_view name) const {
    const auto* symbols = table<ElfW(Sym)>(DT_SYMTAB);
    const auto [first, end] = candidatesFor(name);
    for (const ElfW(Sym) & symbol : std::span(symbols + first, end - first)) {
      if (symbol.st_shndx == SHN_UNDEF || ELF64_ST_TYPE(symbol.st_info) != STT_FUNC) continue;
      if (name == table<char>(DT_STRTAB) + symbol.st_name) return at<void>(symbol.st_value);
    }
    return nullptr;
  }

  // Writes one of its slots, which the loader may have made read-only.
  void write(void** slot, void* value) const {
    const auto pageSize = static_cast<uintptr_t>(getpagesize());
    const uintptr_t page = reinterpret_cast<uintptr_t>(slot) & ~(pageSize - 1);
    const Segment* guarded = segmentOf(slot, PT_GNU_RELRO);
    // The loader protects whole pages only.
    const bool readOnly =
        guarded && page + pageSize <= info_.dlpi_addr + guarded->p_vaddr + guarded->p_memsz;
    const auto protect = [&](int access) {
      return !readOnly || mprotect(reinterpret_cast<void*>(page), pageSize, access) == 0;
    };
    if (!protect(PROT_READ | PROT_WRITE)) return;
    __atomic_store_n(slot, value, __ATOMIC_RELEASE);
    protect(PROT_READ);
  }

 private:
  std::span<const Segment> segments() const { return {info_.dlpi_phdr, info_.dlpi_phnum}; }

  // The run of symbols that a name can be in: its bucket of the GNU hash table, or else all of
  // them.
  std::pair<uint32_t, uint32_t> candidatesFor(std::string_view name) const {
    const uint32_t* header = table<uint32_t>(DT_GNU_HASH);
    if (!header) return {0, valueOf(DT_HASH) ? table<uint32_t>(DT_HASH)[1] : 0};
    const uint32_t bucketCount = header[0], firstHashed = header[1], filterWords = header[2];
    const uint32_t* buckets = header + 4 + filterWords * sizeof(ElfW(Addr)) / sizeof *header;
    uint32_t hash = 5381;
    for (const char letter : name) hash = hash * 33 + static_cast<uint8_t>(letter);
    const uint32_t first = bucketCount ? buckets[hash % bucketCount] : 0;
    if (!first) return {};
    // The lowest bit marks a bucket's last entry.
    uint32_t last = first;
    while (!(buckets[bucketCount + last - firstHashed] & 1)) ++last;
    return {first, last + 1};
  }

  template <class Type>
  Type* at(uintptr_t offset) const {
    return reinterpret_cast<Type*>(info_.dlpi_addr + offset);
  }

  const ElfW(Dyn) * dynamic() const {
    const std::span<const Segment> all = segments();
    const auto found = std::ranges::find(all, uint32_t{PT_DYNAMIC}, &Segment::p_type);
    return found == all.end() ? nullptr : at<ElfW(Dyn)>(found->p_vaddr);
  }

  uintptr_t valueOf(int64_t tag) const {
    for (const ElfW(Dyn)* entry = dynamic(); entry && entry->d_tag != DT_NULL; ++entry) {
      if (entry->d_tag == tag) return entry->d_un.d_val;
    }
    return 0;
  }

  // The loader has turned the offset into an address, unless the dynamic section is read-only.
  template <class Type>
  const Type* table(int64_t tag) const {
    const uintptr_t value = valueOf(tag);
    const auto* address = reinterpret_cast<const Type*>(value);
    return !value || segmentOf(address) ? address : at<Type>(value);
  }

  const dl_phdr_info& info_;
};

// Stops where `visit` returns true. Meanwhile no module is unloaded and no other thread visits, so
// `visit` must not call the loader.
template <class Visit>
bool forEachModule(Visit visit) {
  return dl_iterate_phdr(
      [](dl_phdr_info* info, size_t, void* argument) {
        return static_cast<int>((*static_cast<Visit*>(argument))(*info));
      },
      &visit);
}

struct Import {
  std::string name;
  void** slot;
  void* held;
  // What the module calls through it. Null where the loader has yet to look that up.
  void* target;
  void* standIn = nullptr;
};

// How often the loader has added and removed a module.
struct LoadCounts {
  unsigned long long added = 0, removed = 0;

  bool operator==(const LoadCounts&) const = default;
};

LoadCounts countsOf(const dl_phdr_info& info) { return {info.dlpi_adds, info.dlpi_subs}; }

// These two are used only during a visit.
LoadCounts hookedAt;
size_t hookedModules = 0;

void collectImports(const Module& module, std::vector<Import>& imports) {
  module.forEachImport([&](const char* name, void** slot, bool onlyCalled) {
    if (!mayBeHookedName(name) || !isHookedName(name)) return;
    const Segment* segment = module.segmentOf(slot);
    if (!segment || !(segment->p_flags & PF_W) || !*slot) return;
    // Until the first call, the slot leads back into the module, to code that asks the loader.
    const bool unbound = onlyCalled && module.segmentOf(*slot);
    imports.push_back({name, slot, *slot, unbound ? nullptr : *slot});
  });
}

void* bind(const Import& import) {
  const char* name = import.name.c_str();
  void* found = findGlobal(name);
  // A program that is not position-independent passes its own stub off as the function's address.
  if (isInProgram(found) && isInProgram(import.slot)) found = findIn(RTLD_NEXT, name);
  return found ? found : findBeside(import.slot, name);
}

// False if another thread loaded a module meanwhile, so that it must be tried again.
bool tryHooking() {
  LoadCounts counts;
  bool upToDate = false;
  forEachModule([&](const dl_phdr_info& info) {
    upToDate = (counts = countsOf(info)) == hookedAt;
    return true;
  });
  if (upToDate) return true;
  // A module is listed before it is relocated. This call waits for any load that is under way.
  Dl_info ignored;
  dladdr(reinterpret_cast<void*>(&tryHooking), &ignored);

  std::vector<Import> imports;
  size_t modules = 0;
  const bool changed = forEachModule([&](const dl_phdr_info& info) {
    if (countsOf(info) != counts) return true;
    // New modules come last, unless some have left the list.
    const bool isNew = ++modules > hookedModules || counts.removed != hookedAt.removed;
    if (isNew) collectImports(Module(info), imports);
    return false;
  });
  if (changed) return false;

  bool allBound = true;
  for (Import& import : imports) {
    if (!import.target) import.target = bind(import);
    allBound &= import.target != nullptr;
    if (isCode(import.target)) import.standIn = standInFor(import.name.c_str(), import.target);
  }

  return !forEachModule([&](const dl_phdr_info& info) {
    if (countsOf(info).removed != counts.removed) return true;
    const Module module(info);
    for (const auto& [name, slot, held, target, standIn] : imports) {
      if (!standIn || !module.segmentOf(slot) || *slot == standIn) continue;
      if (*slot == held || *slot == target) module.write(slot, standIn);
    }
    hookedAt = counts;
    // A function that is missing may come with the next library.
    hookedModules = allBound ? modules : 0;
    return false;
  });
}

}  // namespace

bool isCode(const void* address) {
  return address && forEachModule([&](const dl_phdr_info& info) {
           const Segment* segment = Module(info).segmentOf(address);
           return segment && segment->p_flags & PF_X;
         });
}

bool isInProgram(const void* address) {
  bool inside = false;
  forEachModule([&](const dl_phdr_info& info) {
    inside = Module(info).segmentOf(address);
    return true;
  });
  return inside;
}

void* findBeside(const void* address, const char* name) {
  void* found = nullptr;
  std::vector<std::string> needed;
  const auto searchWhere = [&](auto matches) {
    forEachModule([&](const dl_phdr_info& info) {
      const Module module(info);
      if (!matches(module)) return false;
      found = module.function(name);
      module.addNeededLibraries(needed);
      return true;
    });
  };
  searchWhere([&](const Module& module) { return module.segmentOf(address); });
  for (size_t i = 0; !found && i < needed.size(); ++i) {
    searchWhere([&](const Module& module) { return module.hasName(needed[i]); });
  }
  return found;
}

void hookImportTables() {
  // A replaced malloc may call dlsym in turn.
  static thread_local bool busy = false;
  if (busy) return;
  busy = true;
  const int saved = errno;
  constexpr int kTries = 8;
  for (int tries = 0; tries < kTries && !tryHooking(); ++tries) {
  }
  errno = saved;
  busy = false;
}

}  // namespace texscope::trace::hooks
