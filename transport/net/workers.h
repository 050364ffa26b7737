#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include "common/executor.h"
#include "transport/net/loop.h"

namespace saracast::transport {

// Threads of our own, since libuv's pool is shared with the caller's program and keeps no order.
class Workers final : public Executor {
 public:
  Workers(Loop& loop, unsigned threads);
  // Finishes all queued work, and drops the `done`s that have not run. May be called from one of them.
  ~Workers() override;

  // From the loop's thread only. `done` may be empty.
  void post(Job work, Job done) override;

 private:
  struct Task {
    Job work;
    Job done;
  };

  void serve();
  void join();

  Mailbox finished_;
  std::size_t unfinished_ = 0;

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Task> queue_;
  bool closing_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace saracast::transport
