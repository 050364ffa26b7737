// How sources and sinks get their blocking work done.
#pragma once

#include <atomic>
#include <functional>
#include <stdexcept>

#include "common/executor.h"
#include "transport/unicast/storage.h"

namespace saracast::carousel::peering {

namespace unicast = transport::unicast;

// Threads, each of which runs its jobs in order and has the engine polled after each.
struct Lanes {
  // Only the writer may change a Disk.
  Executor& reader;
  Executor& writer;
  // One more, for work that may wait without end, as on a pipe.
  std::function<std::unique_ptr<Executor>()> make;
};

// A failure that knows its status code.
class SessionError : public std::runtime_error {
 public:
  SessionError(transport::StatusCode code, const std::string& reason) : runtime_error(reason), code_(code) {}
  [[nodiscard]] transport::StatusCode code() const { return code_; }

 private:
  transport::StatusCode code_;
};

// Runs the jobs of one source or sink, and holds its verdict. The first job that throws sets that, and ends
// the others. Once this is destroyed, queued work still runs, so it must own what it uses; `done` does not.
class Chores {
 public:
  // `code` is for the errors that have no code of their own.
  explicit Chores(transport::StatusCode code) : code_(code) {}
  ~Chores() { shared_->abandoned = true; }
  Chores(const Chores&) = delete;
  Chores& operator=(const Chores&) = delete;

  void run(Executor& lane, Executor::Job work, Executor::Job done);
  // The verdict is a success if the work is.
  void run_last(Executor& lane, Executor::Job work);

  [[nodiscard]] const std::optional<unicast::Verdict>& verdict() const { return verdict_; }

 private:
  struct Shared {
    std::atomic<bool> failed = false;
    bool abandoned = false;
  };

  transport::StatusCode code_;
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  std::optional<unicast::Verdict> verdict_;
};

}  // namespace saracast::carousel::peering
