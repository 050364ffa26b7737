#pragma once

#include <atomic>
#include <chrono>
#include <string>
#include <thread>

#include "cli/output/console.h"

namespace saracast::cli {

// A file that is kept current. Readers see only whole versions, and a slow disk never holds up the caller.
class StatusFile {
 public:
  // Throws std::invalid_argument at once if the file can't be written, rather than after the transfer.
  StatusFile(Console& console, const std::string& path, std::chrono::seconds interval);

  // Whether to call update() now.
  [[nodiscard]] bool due() const;
  void update(std::string content);
  // Writes the last version, and says whether that worked.
  bool finish(const std::string& content);

 private:
  [[nodiscard]] int open_for_writing() const;
  bool write(const std::string& content);

  Console& console_;
  std::string path_;
  // Empty for a pipe or device, which is written in place and only at the end.
  std::string draft_path_;
  std::chrono::seconds interval_;
  std::chrono::steady_clock::time_point next_update_;
  bool failing_ = false;
  std::atomic<bool> busy_ = false;
  std::jthread thread_;
};

}  // namespace saracast::cli
