#pragma once

#include <functional>
#include <memory>

namespace saracast::cli {

// While it lives, the first SIGINT or SIGTERM calls `stop`, on another thread, and the next ends the process
// at once. Declare it after the object that it stops.
class Interrupts {
 public:
  explicit Interrupts(std::function<void()> stop);
  ~Interrupts();

 private:
  struct Watcher;
  std::unique_ptr<Watcher> watcher_;
};

}  // namespace saracast::cli
