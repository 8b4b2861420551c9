// The addon's calls for the trace hub on Windows; see extension/engine/trace/hub-calls.ts.
#include "os/win32_text.h"
#include "trace/runtime/same_object_win32.h"

#include <dbghelp.h>

#include <mutex>

#include "addon/binding.h"
#include "trace/hub/hub_records.h"

namespace texscope::addon {
namespace {

Match findSameObject(const Candidates& args) {
  for (uint32_t i = 0; i < args.among.size(); ++i) {
    const std::optional<bool> same = trace::sameObject(reinterpret_cast<HANDLE>(args.handle),
                                                       reinterpret_cast<HANDLE>(args.among[i]));
    if (!same) return {{}, false};
    if (*same) return {i};
  }
  return {};
}

struct Addresses {
  std::string module;
  std::vector<Size> offsets;
  TEXSCOPE_FIELDS(module, offsets)
};

struct Line {
  std::optional<std::string> file, function;
  std::optional<uint32_t> line;
  TEXSCOPE_FIELDS(file, function, line)
};

struct Lines {
  std::vector<Line> lines;
  TEXSCOPE_FIELDS(lines)
};

Line lineAt(HANDLE session, DWORD64 address) {
  Line found;
  IMAGEHLP_LINEW64 line{sizeof line};
  DWORD column;
  if (SymGetLineFromAddrW64(session, address, &column, &line)) {
    found = {os::narrow(line.FileName), {}, static_cast<uint32_t>(line.LineNumber)};
  }
  SYMBOL_INFO_PACKAGE symbol{{.SizeOfStruct = sizeof(SYMBOL_INFO), .MaxNameLen = MAX_SYM_NAME}};
  if (SymFromAddr(session, address, nullptr, &symbol.si)) {
    found.function = symbol.si.Name;
  }
  return found;
}

// A PDB from another build would give lines that look right and are wrong.
bool hasUnmatchedPdb(HANDLE session, DWORD64 base) {
  IMAGEHLP_MODULEW64 module{sizeof module};
  return SymGetModuleInfoW64(session, base, &module) && module.PdbUnmatched;
}

Lines sourceLines(const Addresses& args) {
  // DbgHelp is not thread-safe, and takes any unique value for a session with no process.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  const HANDLE session = &mutex;
  const std::wstring module = os::widen(args.module);
  // Looking beside the module keeps DbgHelp away from symbol servers.
  const std::wstring folder = module.substr(0, module.find_last_of(L"\\/"));
  SymSetOptions(SymGetOptions() | SYMOPT_LOAD_LINES | SYMOPT_UNDNAME | SYMOPT_FAIL_CRITICAL_ERRORS);
  if (!SymInitializeW(session, folder.c_str(), FALSE)) return {};
  Lines result;
  const DWORD64 base =
      SymLoadModuleExW(session, nullptr, module.c_str(), nullptr, 0, 0, nullptr, 0);
  if (base && !hasUnmatchedPdb(session, base)) {
    for (const Size offset : args.offsets) result.lines.push_back(lineAt(session, base + offset));
  }
  SymCleanup(session);
  return result;
}

const Binding kBindings[] = {
    {"findSameObject", now(&findSameObject)},
    {"sourceLines", blocking(&sourceLines)},
};

}  // namespace
}  // namespace texscope::addon
