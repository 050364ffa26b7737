#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "saracast/events.h"
#include "transport/net/loop.h"

namespace saracast::carousel {

// Tells that something has changed in a set of folders, but not what: every change leads to a scan of the
// whole source, so events that the kernel drops when its queue overflows lose nothing.
class Watcher {
 public:
  Watcher(transport::Loop& loop, std::function<void()> on_change)
      : loop_(loop), on_change_(std::move(on_change)) {}
  ~Watcher();
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;

  // Gives a notice, once, if the system allows no more watches.
  std::optional<Notice> watch(const std::vector<std::string>& folders);

 private:
  struct Folder;

  transport::Loop& loop_;
  std::function<void()> on_change_;
  std::map<std::string, Folder*> folders_;
  bool warned_ = false;
};

}  // namespace saracast::carousel
