#include "cli/reports/status_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cstdlib>
#include <system_error>

namespace saracast::cli {
namespace {

std::string write_failure(const std::string& path, int error) {
  return fmt::format("can't write {}: {}", path, std::generic_category().message(error));
}

}  // namespace

StatusFile::StatusFile(Console& console, const std::string& path, std::chrono::seconds interval)
    : console_(console), path_(path), interval_(interval) {
  struct stat found {};
  if (stat(path.c_str(), &found) == 0 && !S_ISREG(found.st_mode)) {
    if (S_ISDIR(found.st_mode)) throw std::invalid_argument(write_failure(path, EISDIR));
    return;
  }
  // A link stays a link.
  if (char target[PATH_MAX]; realpath(path.c_str(), target)) path_ = target;
  draft_path_ = fmt::format("{}.{}.tmp", path_, getpid());
  const int fd = open_for_writing();
  if (fd < 0) throw std::invalid_argument(write_failure(path, errno));
  close(fd);
  unlink(draft_path_.c_str());
}

bool StatusFile::due() const {
  return !draft_path_.empty() && !busy_ && std::chrono::steady_clock::now() >= next_update_;
}

void StatusFile::update(std::string content) {
  next_update_ = std::chrono::steady_clock::now() + interval_;
  busy_ = true;
  thread_ = std::jthread([this, content = std::move(content)] {
    write(content);
    busy_ = false;
  });
}

bool StatusFile::finish(const std::string& content) {
  thread_ = {};
  return write(content);
}

int StatusFile::open_for_writing() const {
  if (draft_path_.empty()) return open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  unlink(draft_path_.c_str());
  return open(draft_path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

bool StatusFile::write(const std::string& content) {
  const int fd = open_for_writing();
  const bool written = fd >= 0 && write_fully(fd, content) &&
                       (draft_path_.empty() || rename(draft_path_.c_str(), path_.c_str()) == 0);
  if (!written && !failing_) console_.notice({Level::kError, "output-failed", write_failure(path_, errno)});
  if (!written) unlink(draft_path_.c_str());
  if (fd >= 0) close(fd);
  failing_ = !written;
  return written;
}

}  // namespace saracast::cli
