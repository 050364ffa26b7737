#include "carousel/state/folder_lock.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <cerrno>
#include <system_error>

namespace saracast::carousel {

FolderLock::FolderLock(const std::string& folder, std::string_view in_use)
    : folder_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  if (folder_ && flock(folder_.get(), LOCK_EX | LOCK_NB) == 0) return;
  const int error = errno;
  if (error == EWOULDBLOCK) throw std::runtime_error(fmt::format("{} is locked: {}", folder, in_use));
  throw std::system_error(error, std::generic_category(), "can't lock " + folder);
}

}  // namespace saracast::carousel
