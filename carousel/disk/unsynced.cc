#include "carousel/disk/unsynced.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <cerrno>

namespace saracast::carousel {

Unsynced::Unsynced(int root_fd) : root_fd_(root_fd) {
  struct statfs about {};
  in_memory_ = fstatfs(root_fd, &about) == 0 && (about.f_type == TMPFS_MAGIC || about.f_type == RAMFS_MAGIC);
}

bool Unsynced::wants_notes() const {
  const std::lock_guard lock(mutex_);
  return !in_memory_ && !many_;
}

void Unsynced::note(int fd) {
  constexpr std::size_t kFew = 16;
  const std::lock_guard lock(mutex_);
  if (in_memory_ || many_) return;
  struct stat about {};
  if (fstat(fd, &about) == 0) {
    if (by_inode_.contains(about.st_ino)) return;
    Descriptor copy(fcntl(fd, F_DUPFD_CLOEXEC, 0));
    if (copy && by_inode_.size() < kFew) {
      by_inode_.emplace(about.st_ino, std::move(copy));
      return;
    }
  }
  many_ = true;
  by_inode_.clear();
}

void Unsynced::forget(std::uint64_t inode) {
  const std::lock_guard lock(mutex_);
  by_inode_.erase(inode);
}

int Unsynced::sync() {
  const std::lock_guard lock(mutex_);
  int error = many_ ? sync_file_system() : 0;
  for (const auto& [inode, fd] : by_inode_) {
    // EINVAL: some file systems can't sync a folder.
    if (fsync(fd.get()) != 0 && errno != EINVAL) error = errno;
  }
  by_inode_.clear();
  many_ = error != 0;
  return error;
}

int Unsynced::sync_file_system() const {
  const Descriptor root(openat(root_fd_, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return root && syncfs(root.get()) == 0 ? 0 : errno;
}

}  // namespace saracast::carousel
