// A producer and a consumer, which run in two processes. Neither ends before the other is done.
#pragma once

#include <map>

#include "gpu.h"

struct Scenario {
  using Side = void (*)(Gpu&);

  Scenario(const char* name, Side first, Side second) : producer(first), consumer(second) {
    all()[name] = this;
  }

  static std::map<std::string, const Scenario*>& all() {
    static std::map<std::string, const Scenario*> scenarios;
    return scenarios;
  }

  Side producer, consumer;
};

// The correct sides, for a scenario whose mistake is the other side's.

inline void paintAndFinish(Gpu& gpu) {
  gpu.paint(gpu.exportImage());
  gpu.finish();
  gpu.tell();
}

// Its write is still in flight when the consumer hears of it.
inline void paintAndTellAtOnce(Gpu& gpu) {
  gpu.paint(gpu.exportImage());
  gpu.launch();
  gpu.tell();
}

inline void readWhenTold(Gpu& gpu) {
  const VkImage image = gpu.importImage();
  gpu.hear();
  gpu.readBack(image);
  gpu.finish();
}
