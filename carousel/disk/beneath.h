// Opening a path without leaving a folder.
#pragma once

#include <string>
#include <string_view>

#include "common/descriptor.h"
#include "common/time.h"

namespace saracast::carousel {

// Like openat(), with errno set on failure, but follows no symbolic link in any part. `path` has passed
// path_error(). A file that O_CREAT makes is private to its owner.
Descriptor open_beneath(int folder_fd, const std::string& path, int flags);
// The same, one part at a time, for where openat2() is missing: before Linux 5.6, and in some sandboxes.
Descriptor open_by_walking(int folder_fd, const std::string& path, int flags);

// The folder that was opened last, for a run of changes in it. A descriptor would follow its folder if
// someone moved that out of the tree, so it is trusted only for about as long as a thread may be descheduled
// anyway.
class RecentFolder {
 public:
  // A descriptor for the *at() calls, or -1 with errno set.
  int open(int root_fd, std::string_view path);
  void forget() { fd_ = {}; }

 private:
  std::string path_;
  Descriptor fd_;
  Time expiry_;
};

}  // namespace saracast::carousel
