#include "os/thread.h"

#ifdef _WIN32
#include <memory>

#include "os/win32.h"
#else
#include <thread>
#endif

namespace texscope::os {

#ifdef _WIN32

// std::thread of mingw-w64 starts suspended and is then resumed, which Wine 11 can miss.
void startThread(std::function<void()> job) {
  using Job = decltype(job);
  auto owned = std::make_unique<Job>(std::move(job));
  const LPTHREAD_START_ROUTINE run = [](void* given) -> DWORD {
    (*std::unique_ptr<Job>(static_cast<Job*>(given)))();
    return 0;
  };
  if (!adopt(CreateThread(nullptr, 0, run, owned.get(), 0, nullptr))) {
    throw systemError("start a thread");
  }
  owned.release();
}

#else

void startThread(std::function<void()> job) { std::thread(std::move(job)).detach(); }

#endif

}  // namespace texscope::os
