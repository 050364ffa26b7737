// libuv behind RAII. Each object here may be destroyed at any moment on its loop's thread, also from inside
// its own callback, and must go before its Loop does. Callbacks must not throw.
#pragma once

#include <functional>
#include <memory>

#include "common/time.h"

struct uv_loop_s;

namespace saracast::transport {

Time now();

class Loop {
 public:
  // Uses the caller's loop, or makes one if given none.
  explicit Loop(uv_loop_s* borrowed = nullptr);
  ~Loop();
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;

  // Runs until stop(), or until nothing is left to wait for: no started Watch (so no Link), armed Timer or
  // unfinished job.
  void run();
  void stop();
  [[nodiscard]] uv_loop_s* get() const { return loop_; }

 private:
  std::unique_ptr<uv_loop_s> owned_;
  uv_loop_s* loop_;
};

// Calls back while a file descriptor is ready. The descriptor must outlive it.
class Watch {
 public:
  struct Events {
    bool read = false;
    bool write = false;
    bool operator==(const Events&) const = default;
  };

  Watch(Loop& loop, int descriptor, std::function<void(Events)> on_ready);
  ~Watch();
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  // At first it waits for nothing. An error on the descriptor counts as every wanted event.
  void want(Events events);

 private:
  struct State;
  State* state_;
};

// A one-shot timer that is never early and is precise to well under a millisecond.
class Timer {
 public:
  Timer(Loop& loop, std::function<void()> on_due);
  ~Timer();
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  // Replaces the previous time, and is cheap enough to call after every batch of packets. kNever disarms.
  // A time that has passed fires on the loop's next turn, after sockets have been looked at.
  void arm(Time when);

 private:
  struct State;
  State* state_;
};

// Carries functions from any thread to the loop's, in order. Those not yet run go with the mailbox.
class Mailbox {
 public:
  explicit Mailbox(Loop& loop);
  ~Mailbox();
  Mailbox(const Mailbox&) = delete;
  Mailbox& operator=(const Mailbox&) = delete;

  // The one call that other threads may make.
  void post(std::function<void()> letter);
  // Whether the loop keeps running for this mailbox's sake. At first it doesn't.
  void keep_loop_alive(bool keep);

 private:
  struct State;
  State* state_;
};

}  // namespace saracast::transport
