#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>

namespace saracast::cli {

// Returns false, with errno set, if the descriptor takes no more.
bool write_fully(int fd, std::string_view text);

// Writes to descriptors in order, on a thread of its own, so that a reader who stalls or leaves never holds
// up a transfer.
class Writer {
 public:
  Writer();
  // Waits until all is written.
  ~Writer();

  void write(int fd, std::string text);
  // Bytes not yet written. The caller keeps this bounded.
  [[nodiscard]] std::size_t backlog_bytes() const;
  void wait_for_backlog(std::size_t most_bytes);

 private:
  struct Piece {
    int fd;
    std::string text;
  };

  void work();

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Piece> pieces_;
  std::size_t backlog_bytes_ = 0;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace saracast::cli
