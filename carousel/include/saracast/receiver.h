#pragma once

#include <memory>

#include "saracast/events.h"
#include "saracast/options.h"

struct uv_loop_s;

namespace saracast {

// Receives the carousels of one channel into a folder. It starts when its loop runs: call run(), or pass a
// libuv loop and run that.
class Receiver {
 public:
  // Throws std::invalid_argument for wrong options, and std::runtime_error if sockets or state can't be
  // opened.
  explicit Receiver(ReceiveOptions options, Callbacks<ReceiveStatus> callbacks = {},
                    uv_loop_s* loop = nullptr);
  // On the caller's loop: destroy on that loop's thread, and let the loop turn once more.
  ~Receiver();
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;

  // Runs the loop until the receiver has finished.
  Outcome<ReceiveStatus> run();
  // Ends cleanly, keeping partial data for the next run. Any thread may call it.
  void stop();

 private:
  class Driver;
  std::unique_ptr<Driver> driver_;
};

}  // namespace saracast
