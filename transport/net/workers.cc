#include "transport/net/workers.h"

namespace saracast::transport {

Workers::Workers(Loop& loop, unsigned threads) : finished_(loop) {
  try {
    while (threads_.size() < threads) threads_.emplace_back([this] { serve(); });
  } catch (...) {
    join();
    throw;
  }
}

Workers::~Workers() { join(); }

void Workers::post(Job work, Job done) {
  ++unfinished_;
  finished_.keep_loop_alive(true);
  {
    const std::lock_guard lock(mutex_);
    queue_.push_back({std::move(work), std::move(done)});
  }
  wake_.notify_one();
}

void Workers::serve() {
  for (;;) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [this] { return closing_ || !queue_.empty(); });
    if (queue_.empty()) return;
    Task task = std::move(queue_.front());
    queue_.pop_front();
    lock.unlock();

    task.work();
    task.work = nullptr;  // What it captured is gone before `done` runs.
    finished_.post([this, done = std::move(task.done)] {
      finished_.keep_loop_alive(--unfinished_ > 0);
      if (done) done();
    });
  }
}

void Workers::join() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

}  // namespace saracast::transport
