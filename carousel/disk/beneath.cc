#include "carousel/disk/beneath.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <sys/syscall.h>

#include <cstdint>

namespace saracast::carousel {
namespace {

constexpr int kAlwaysOpenWith = O_CLOEXEC | O_NOFOLLOW;
constexpr mode_t kPrivateFileMode = 0600;

Descriptor open_resolving(int folder_fd, const char* path, int flags) {
  const open_how how{.flags = static_cast<std::uint64_t>(flags | kAlwaysOpenWith),
                     .mode = (flags & O_CREAT) != 0 ? kPrivateFileMode : 0,
                     .resolve = RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS};
  return Descriptor(static_cast<int>(syscall(SYS_openat2, folder_fd, path, &how, sizeof how)));
}

}  // namespace

Descriptor open_beneath(int folder_fd, const std::string& path, int flags) {
  static const bool has_openat2 = static_cast<bool>(open_resolving(folder_fd, ".", O_PATH));
  if (!has_openat2) return open_by_walking(folder_fd, path, flags);
  return open_resolving(folder_fd, path.empty() ? "." : path.c_str(), flags);
}

Descriptor open_by_walking(int folder_fd, const std::string& path, int flags) {
  Descriptor step;
  std::size_t begin = 0;
  for (std::size_t end = 0; (end = path.find('/', begin)) != std::string::npos; begin = end + 1) {
    const std::string part = path.substr(begin, end - begin);
    step = Descriptor(openat(folder_fd, part.c_str(), O_PATH | O_DIRECTORY | kAlwaysOpenWith));
    if (!step) return step;
    folder_fd = step.get();
  }
  const char* last = path.empty() ? "." : path.c_str() + begin;
  return Descriptor(openat(folder_fd, last, flags | kAlwaysOpenWith, kPrivateFileMode));
}

int RecentFolder::open(int root_fd, std::string_view path) {
  const Time now = std::chrono::steady_clock::now();
  if (!fd_ || path != path_ || now >= expiry_) {
    path_ = path;
    expiry_ = now + 2ms;
    fd_ = open_beneath(root_fd, path_, O_PATH | O_DIRECTORY);
  }
  return fd_.get();
}

}  // namespace saracast::carousel
