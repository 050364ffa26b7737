#pragma once

#include <functional>

#include "saracast/events.h"

namespace saracast::carousel {

// What runs a Broadcast or a Reception: a driver on libuv, or the simulator.
struct Host {
  std::function<void(const Event&)> emit;
  // Background work has ended, so poll_transmit() should be called.
  std::function<void()> wake;
};

}  // namespace saracast::carousel
