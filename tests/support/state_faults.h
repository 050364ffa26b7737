#pragma once

#include <functional>

namespace saracast::testing {

// While one exists, the files that SQLite opens can fail and lose power. Close them before it goes.
class StateFaults {
 public:
  StateFaults();
  ~StateFaults();
  StateFaults(const StateFaults&) = delete;
  StateFaults& operator=(const StateFaults&) = delete;

  // Puts each file back as it was at its last sync. None may be open.
  static void cut_power();

  // Asked before each write, sync, truncation and removal.
  std::function<bool()> fails;

 private:
  struct Shim;
};

}  // namespace saracast::testing
