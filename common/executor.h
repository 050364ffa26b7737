#pragma once

#include <functional>

namespace saracast {

// Where blocking work runs: worker threads in the program, virtual time in the simulator.
class Executor {
 public:
  using Job = std::function<void()>;

  virtual ~Executor() = default;
  // Runs `work` away from the caller's thread, and then `done` on it, never from inside this call.
  // With one thread, jobs run in the order posted. Neither function may throw.
  virtual void post(Job work, Job done) = 0;
};

}  // namespace saracast
