// The system calls of extension/engine/platform/windows-calls.ts.
#include "addon/binding.h"
#include "addon/header_results.h"
#include "os/win32_named.h"

namespace texscope::addon {
namespace {

struct Process {
  uint32_t pid = 0;
  TEXSCOPE_FIELDS(pid)
};

os::ProcessInfo processInfo(const Process& args) { return os::describeProcess(args.pid); }

struct Duration {
  double ms = 0;
  TEXSCOPE_FIELDS(ms)
};

Duration cpuTime(const Process& args) { return {os::cpuTimeOf(args.pid)}; }

struct Answer {
  bool yes = false;
  TEXSCOPE_FIELDS(yes)
};

Answer isElevated(const Nothing&) { return {os::isElevated()}; }

struct Name {
  std::string name;
  std::optional<uint32_t> size, timeoutMs;
  TEXSCOPE_FIELDS(name, size, timeoutMs)
};

struct Opened {
  std::optional<uint64_t> handle;
  TEXSCOPE_FIELDS(handle)
};

Opened released(os::UniqueHandle handle) { return handle ? Opened{handle.release()} : Opened{}; }

Opened openNamedResource(const Name& args) { return released(os::openNamedResource(args.name)); }
Opened openMapping(const Name& args) { return released(os::openMapping(args.name, args.size)); }

struct Created {
  uint64_t handle = 0;
  TEXSCOPE_FIELDS(handle)
};

Created createNamedMutex(const Name& args) { return {os::createNamedMutex(args.name).release()}; }

struct ReadArgs {
  uint64_t handle = 0;
  uint32_t limit = 0;
  TEXSCOPE_FIELDS(handle, limit)
};

struct Bytes {
  std::vector<uint8_t> data;
  TEXSCOPE_FIELDS(data)
};

Bytes readMapping(const ReadArgs& args) {
  const os::MappingView view(args.handle, FILE_MAP_READ);
  const auto bytes = view.bytes.first(std::min<size_t>(view.bytes.size(), args.limit));
  return {{bytes.begin(), bytes.end()}};
}

struct WriteArgs {
  uint64_t handle = 0;
  std::span<uint8_t> data;
  TEXSCOPE_FIELDS(handle, data)
};

Nothing writeMapping(const WriteArgs& args) {
  const os::MappingView view(args.handle, FILE_MAP_WRITE);
  if (args.data.size() > view.bytes.size()) throw Error("bad-input", "The mapping is too small");
  std::ranges::copy(args.data, view.bytes.begin());
  return {};
}

// Never destroyed: at exit a thread may still be waiting.
Numbered<os::HeldMutex>& holds = *new Numbered<os::HeldMutex>;

struct Hold {
  uint32_t hold = 0;
  TEXSCOPE_FIELDS(hold)
};

Hold holdMutex(const Name& args) {
  return {holds.add(std::make_shared<os::HeldMutex>(args.name, args.timeoutMs.value()))};
}

Nothing endHold(const Hold& args) {
  holds.remove(args.hold);
  return {};
}

struct Ansi {
  std::span<uint8_t> data;
  TEXSCOPE_FIELDS(data)
};

struct Text {
  std::string text;
  TEXSCOPE_FIELDS(text)
};

Text decodeAnsi(const Ansi& args) {
  const std::string_view bytes(reinterpret_cast<const char*>(args.data.data()), args.data.size());
  return {os::narrow(os::widen(bytes, CP_ACP))};
}

const Binding kBindings[] = {
    {"processInfo", now(&processInfo)},   {"openNamedResource", now(&openNamedResource)},
    {"openMapping", now(&openMapping)},   {"readMapping", now(&readMapping)},
    {"writeMapping", now(&writeMapping)}, {"createNamedMutex", now(&createNamedMutex)},
    {"holdMutex", blocking(&holdMutex)},  {"endHold", now(&endHold)},
    {"decodeAnsi", now(&decodeAnsi)},     {"isElevated", now(&isElevated)},
    {"cpuTime", now(&cpuTime)},
};

}  // namespace
}  // namespace texscope::addon
