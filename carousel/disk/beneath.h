// Opening a path without leaving a folder. Every call resolves its path afresh: that is one system call, and
// a remembered descriptor would follow its folder if someone moved that out of the tree.
#pragma once

#include <string>

#include "common/descriptor.h"

namespace saracast::carousel {

// Like openat(), with errno set on failure, but follows no symbolic link in any part. `path` has passed
// path_error(). A file that O_CREAT makes is private to its owner.
Descriptor open_beneath(int folder_fd, const std::string& path, int flags);
// The same, one part at a time, for where openat2() is missing: before Linux 5.6, and in some sandboxes.
Descriptor open_by_walking(int folder_fd, const std::string& path, int flags);

}  // namespace saracast::carousel
