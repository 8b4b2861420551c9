// The calls of extension/engine/addon/os-calls.ts on the software keyed mutex.
#include <atomic>

#include "addon/binding.h"
#include "addon/header_results.h"

namespace texscope::addon {
namespace {

struct Participant {
  texscope_mutex mutex{};
  // A wait that succeeds after the close must give the mutex back, not abandon it.
  std::atomic<bool> closed = false;
  ~Participant() { texscope_mutex_close(&mutex); }
};

// Never destroyed: at exit a thread may still be waiting.
Numbered<Participant>& participants = *new Numbered<Participant>;

struct Path {
  std::string path;
  TEXSCOPE_FIELDS(path)
};

struct MutexArgs {
  uint32_t mutex = 0;
  std::optional<uint64_t> key;
  std::optional<uint32_t> timeoutMs;
  TEXSCOPE_FIELDS(mutex, key, timeoutMs)
};

MutexArgs open(const Path& args) {
  auto participant = std::make_shared<Participant>();
  check(texscope_mutex_open(args.path.c_str(), &participant->mutex),
        "The keyed mutex " + args.path + " did not open");
  return {participants.add(participant)};
}

struct Acquired {
  uint64_t key = 0;
  TEXSCOPE_FIELDS(key)
};

Acquired acquire(const MutexArgs& args) {
  const auto participant = participants.at(args.mutex);
  uint64_t key = args.key.value_or(0);
  const texscope_result result =
      args.key ? texscope_mutex_acquire(&participant->mutex, key, args.timeoutMs.value())
               : texscope_mutex_borrow(&participant->mutex, &key, args.timeoutMs.value());
  if (result == TEXSCOPE_OK && participant->closed) {
    texscope_mutex_release(&participant->mutex, key);
    throw Error("released", "The texture has been released");
  }
  if (result == TEXSCOPE_TIMEOUT) throw Error("mutex-timeout", "The keyed mutex timed out");
  if (result == TEXSCOPE_ABANDONED) throw Error("mutex-abandoned", "The keyed mutex is abandoned");
  check(result, "The keyed mutex was not acquired");
  return {key};
}

Nothing release(const MutexArgs& args) {
  check(texscope_mutex_release(&participants.at(args.mutex)->mutex, args.key.value()),
        "The keyed mutex was not released");
  return {};
}

Nothing reset(const MutexArgs& args) {
  if (texscope_mutex_reset(&participants.at(args.mutex)->mutex) != TEXSCOPE_OK) {
    throw Error("mutex-misuse", "The keyed mutex is not abandoned", "Only then can it be reset.");
  }
  return {};
}

struct Waiter {
  uint32_t pid = 0;
  uint64_t key = 0;
  Size since = 0;
  TEXSCOPE_FIELDS(pid, key, since)
};

struct Snapshot {
  std::string state;
  uint64_t key = 0;
  Size since = 0;
  std::optional<uint32_t> holder;
  std::vector<Waiter> waiters;
  TEXSCOPE_FIELDS(state, key, since, holder, waiters)
};

Snapshot state(const MutexArgs& args) {
  texscope_mutex_status status;
  texscope_mutex_query(&participants.at(args.mutex)->mutex, &status);
  // An observer's turn is not the program's state: the key comes back whatever happens.
  const bool held = status.holder_pid != 0 && !status.borrowed;
  const char* name = status.abandoned ? "abandoned" : held ? "held" : "free";
  Snapshot snapshot{name, status.key, static_cast<Size>(status.since)};
  if (held) snapshot.holder = status.holder_pid;
  for (const auto& waiter : std::span(status.waiters, status.waiter_count)) {
    snapshot.waiters.push_back(
        {static_cast<uint32_t>(waiter.pid), waiter.key, static_cast<Size>(waiter.since)});
  }
  return snapshot;
}

Nothing close(const MutexArgs& args) {
  participants.at(args.mutex)->closed = true;
  participants.remove(args.mutex);
  return {};
}

const Binding kBindings[] = {
    {"mutexOpen", now(&open)},       {"mutexAcquire", blocking(&acquire)},
    {"mutexRelease", now(&release)}, {"mutexReset", now(&reset)},
    {"mutexState", now(&state)},     {"mutexClose", now(&close)},
};

}  // namespace
}  // namespace texscope::addon
