#include "trace/hooks/windows/methods.h"

#include <map>
#include <set>

#include "trace/hooks/windows/pointer_map.h"
#include "trace/runtime/stream.h"

namespace texscope::trace::hooks {
namespace {

using detail::kMaxMethods;

// Machine code that jumps to whatever a slot holds at that moment, with the arguments untouched.
struct alignas(8) Jump {
#if defined(_M_ARM64) || defined(__aarch64__)
  // ldr x16, slot; ldr x16, [x16]; br x16; nop
  uint32_t code[4] = {0x58000090, 0xf9400210, 0xd61f0200, 0xd503201f};
#else
  // mov rax, [slot]; jmp [rax]; and padding, which leaves an overlay room to patch it.
  uint8_t code[16] = {0x48, 0x8b, 0x05, 0x09, 0,    0,    0,    0xff,
                      0x20, 0xcc, 0xcc, 0xcc, 0xcc, 0xcc, 0xcc, 0xcc};
#endif
  void* const* slot;
};

struct ForwardingTable {
  void** owner;
  // Compilers keep a class's run-time type before its first method.
  void* typeInformation[2];
  void* methods[kMaxMethods];
};

struct Tables {
  SRWLOCK lock = SRWLOCK_INIT;
  // Each is patched once. If it changes later, an overlay has put itself in front.
  std::set<void**> patchedSlots;
  PointerMap<void*> hooked;
  // They are never freed, and serve the next object whose table has the same address. The first
  // hook tells whether that object is of the same kind.
  std::map<std::pair<void**, Hook*>, ForwardingTable*> byOwner;
  std::map<void**, ForwardingTable*> byMethods;
};

PointerMap<void*> ownersTables;

void**& tableOf(const void* object) { return *static_cast<void***>(const_cast<void*>(object)); }

ForwardingTable* makeForwardingTable(void** owner) {
  constexpr size_t kBytes = kMaxMethods * sizeof(Jump);
  void* memory = VirtualAlloc(nullptr, kBytes, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE);
  if (!memory) return nullptr;
  Jump* jumps = static_cast<Jump*>(memory);
  for (size_t i = 0; i < kMaxMethods; ++i) jumps[i] = {.slot = owner + i};
  DWORD before;
  if (!VirtualProtect(memory, kBytes, PAGE_EXECUTE_READ, &before)) {
    VirtualFree(memory, 0, MEM_RELEASE);
    return nullptr;
  }
  FlushInstructionCache(GetCurrentProcess(), memory, kBytes);
  auto* table = new ForwardingTable{owner};
  for (size_t i = 0; i < kMaxMethods; ++i) table->methods[i] = jumps + i;
  return table;
}

bool hookOwnTable(Tables& tables, void* object, std::initializer_list<MethodHook> methods) {
  const auto known = tables.byMethods.find(tableOf(object));
  ForwardingTable*& table = known != tables.byMethods.end()
                                ? known->second
                                : tables.byOwner[{tableOf(object), methods.begin()->hook}];
  if (!table && !(table = makeForwardingTable(tableOf(object)))) return false;
  void** const owner = table->owner;
  tables.byMethods[table->methods] = table;
  tables.hooked.set(table->methods, table->methods);
  // The memory before a table need not be readable.
  ReadProcessMemory(GetCurrentProcess(), owner - 2, table->typeInformation,
                    sizeof table->typeInformation, nullptr);
  ownersTables.set(object, owner);
  for (const MethodHook& method : methods) {
    // An overlay's copy of a class's table may hold the hook already.
    if (method.hook->isEntryPoint(owner[method.slot])) continue;
    void** slot = table->methods + method.slot;
    if (tables.patchedSlots.insert(slot).second) *slot = method.forwarding;
  }
  InterlockedExchangePointer(static_cast<void**>(object), table->methods);
  return true;
}

bool hookClassTable(Tables& tables, void** table, std::initializer_list<MethodHook> methods) {
  bool complete = true;
  for (const MethodHook& method : methods) {
    void** slot = table + method.slot;
    if (tables.patchedSlots.contains(slot)) continue;
    void* entryPoint = method.hook->inFrontOf(*slot);
    if (method.hook->isEntryPoint(entryPoint) && overwrite(slot, entryPoint)) {
      tables.patchedSlots.insert(slot);
      tables.hooked.set(table, table);
    } else {
      complete = false;
    }
  }
  return complete;
}

template <size_t Slot>
size_t ownSlot(detail::SlotProbe*) {
  return Slot;
}

template <size_t... Slot>
void* const* probeTable(std::index_sequence<Slot...>) {
  static void* const table[] = {reinterpret_cast<void*>(&ownSlot<Slot>)...};
  return table;
}

}  // namespace

bool hookMethods(void* object, std::initializer_list<MethodHook> methods) {
  void* library = nullptr;
  if (!RtlPcToFileHeader(tableOf(object), &library)) return hookMethodsOfObject(object, methods);
  Tables& tables = forever<Tables>();
  const Exclusive lock(tables.lock);
  return hookClassTable(tables, tableOf(object), methods);
}

bool hookMethodsOfObject(void* object, std::initializer_list<MethodHook> methods) {
  Tables& tables = forever<Tables>();
  const Exclusive lock(tables.lock);
  return hookOwnTable(tables, object, methods);
}

bool isHooked(const void* object) { return forever<Tables>().hooked.find(tableOf(object)); }

void forgetTables(const void* base, size_t size) {
  Tables& tables = forever<Tables>();
  const Exclusive lock(tables.lock);
  std::erase_if(tables.patchedSlots, [&](void** slot) { return liesIn(slot, base, size); });
  tables.hooked.eraseIf([&](const void* table) { return liesIn(table, base, size); });
}

void* const* detail::ownersTable(const void* object) {
  if (void* const* table = ownersTables.find(object)) return table;
  // A tool that took this entry point from one object has called it on another.
  return tableOf(object);
}

detail::SlotProbe* detail::slotProbe() {
  static SlotProbe probe{probeTable(std::make_index_sequence<kMaxMethods>())};
  // Volatile, so that the compiler cannot reason about a call that no class declares.
  SlotProbe* volatile opaque = &probe;
  return opaque;
}

}  // namespace texscope::trace::hooks
