#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "cli/output/console.h"

namespace saracast::cli {

// One run of a user's command. What comes from the network reaches it only as an argument or in the
// environment.
struct Hook {
  // A line for /bin/sh, which finds `path` in $1. A lone word is a program, and gets `path` as its argument.
  std::string command;
  // Also in SARACAST_PATH. It is made absolute, so that it can't be taken for an option.
  std::string path;
  // Further variables, as NAME=VALUE.
  std::vector<std::string> environment;
  // Start only when all earlier hooks have ended, and hold later ones back.
  bool alone = false;
};

// For a file or instance that has arrived in `dir`.
Hook file_hook(const std::string& command, const std::string& dir, const FilePublished& file);
Hook instance_hook(const std::string& command, const std::string& dir, const InstanceWhole& instance);

// Runs hooks in order, a few at a time, on threads of its own, and reports those that are slow or fail.
class HookRunner {
 public:
  explicit HookRunner(Console& console) : console_(console) {}
  ~HookRunner() { finish(); }

  // Never waits.
  void add(Hook hook);
  // Waits for every hook, and returns how many failed.
  std::uint64_t finish();

 private:
  void work();
  [[nodiscard]] bool next_may_start() const;
  // Why it failed, or nothing.
  std::string run(const Hook& hook);
  void complain(const char* code, const Hook& hook, std::string_view what);

  Console& console_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Hook> waiting_;
  std::size_t running_ = 0;
  bool running_alone_ = false;
  bool finishing_ = false;
  std::uint64_t failures_ = 0;
  std::vector<std::thread> threads_;
};

}  // namespace saracast::cli
