// Linked like the libraries that ship, it uses the parts of the C and C++ libraries that have
// changed since glibc 2.28. When it is loaded, it prints what each of them gave.
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>
#include <condition_variable>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>

namespace {

using namespace std::chrono_literals;

bool catchesOnThread() {
  bool caught = false;
  std::thread([&] {
    try {
      std::stoul("no number");
    } catch (const std::invalid_argument&) {
      caught = true;
    }
  }).join();
  return caught;
}

bool waitsItsTime() {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  const auto deadline = std::chrono::steady_clock::now() + 20ms;
  // A wait that ended early would be repeated many times.
  std::condition_variable never;
  int waits = 0;
  while (std::chrono::steady_clock::now() < deadline) {
    never.wait_until(lock, deadline);
    ++waits;
  }
  return waits < 5;
}

bool readsFiles() {
  struct stat root;
  return stat("/", &root) == 0 && S_ISDIR(root.st_mode) &&
         std::filesystem::is_symlink("/proc/self") && std::ifstream("/proc/self/stat").good();
}

bool parsesNumbers() {
  int scanned = 0;
  return std::sscanf("12", "%d", &scanned) == 1 && scanned == 12 && std::stoll("ff", 0, 16) == 255;
}

__attribute__((constructor)) void report() {
  volatile double seven = 7;
  std::random_device random;
  const std::pair<const char*, bool> results[] = {
      {"exceptions", catchesOnThread()},
      {"waits", waitsItsTime()},
      {"files", readsFiles()},
      {"numbers", parsesNumbers()},
      {"maths", std::fmod(seven, 4) == 3 && std::pow(seven, seven) == 823543},
      {"random", random() != random() || random() != random()},
      {"threads", gettid() == getpid()},
  };
  for (const auto& [name, right] : results) std::printf("%s %s\n", name, right ? "ok" : "WRONG");
  std::fflush(stdout);
}

}  // namespace
