#pragma once

#include <cstdint>
#include <map>
#include <mutex>

#include "common/descriptor.h"

namespace saracast::carousel {

// The files and folders that have changed since the last sync. A few are synced one by one, which doesn't
// wait for what other programs have written. Many are cheaper to sync by one call for the whole file system.
class Unsynced {
 public:
  // On a file system in memory there is never anything to do.
  explicit Unsynced(int root_fd);

  [[nodiscard]] bool in_memory() const { return in_memory_; }
  // False when no further note would make a difference.
  [[nodiscard]] bool wants_notes() const;

  // `fd` is open for reading or writing. Without one, the whole file system will be synced.
  void note(int fd);
  // A removed file needs no sync, and a descriptor would keep its room from being freed.
  void forget(std::uint64_t inode);
  // Returns zero or an errno.
  [[nodiscard]] int sync();

 private:
  [[nodiscard]] int sync_file_system() const;

  int root_fd_;
  bool in_memory_ = false;
  mutable std::mutex mutex_;
  bool many_ = false;
  std::map<std::uint64_t, Descriptor> by_inode_;
};

}  // namespace saracast::carousel
