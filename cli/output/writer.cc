#include "cli/output/writer.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <climits>

namespace saracast::cli {

bool write_fully(int fd, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(fd, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd writable{fd, POLLOUT};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

Writer::Writer() : thread_([this] { work(); }) {}

Writer::~Writer() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void Writer::write(int fd, std::string text) {
  const std::lock_guard lock(mutex_);
  backlog_bytes_ += text.size();
  // Up to PIPE_BUF, a pipe takes a write whole, so other writers to it can't get into the middle of a line.
  if (!pieces_.empty() && pieces_.back().fd == fd && pieces_.back().text.size() + text.size() <= PIPE_BUF) {
    pieces_.back().text += text;
  } else {
    pieces_.push_back({fd, std::move(text)});
  }
  changed_.notify_all();
}

std::size_t Writer::backlog_bytes() const {
  const std::lock_guard lock(mutex_);
  return backlog_bytes_;
}

void Writer::wait_for_backlog(std::size_t most_bytes) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return backlog_bytes_ <= most_bytes; });
}

void Writer::work() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return closing_ || !pieces_.empty(); });
    if (pieces_.empty()) return;
    const Piece piece = std::move(pieces_.front());
    pieces_.pop_front();
    lock.unlock();
    write_fully(piece.fd, piece.text);
    lock.lock();
    backlog_bytes_ -= piece.text.size();
    changed_.notify_all();
  }
}

}  // namespace saracast::cli
