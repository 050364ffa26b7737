#include "carousel/peer/pipe.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <system_error>

namespace saracast::carousel::peering {
namespace {

// Little is taken from a pipe before it can be sent, since it is lost if the session fails.
constexpr std::uint64_t kPipeAheadBytes = kMiB;

}  // namespace

Pipe::Pipe(Descriptor fd, std::string name) : fd_(std::move(fd)), name_(std::move(name)) {
  struct stat about {};
  if (!fd_ || fstat(fd_.get(), &about) != 0) fail("open");
  is_pipe_ = S_ISFIFO(about.st_mode) || S_ISSOCK(about.st_mode);
  cancelled_ = Descriptor(eventfd(0, EFD_CLOEXEC));
  if (!cancelled_) fail("watch");
  // Only a hint: fewer wake-ups.
  fcntl(fd_.get(), F_SETPIPE_SZ, static_cast<int>(kPipeAheadBytes));
}

Pipe::~Pipe() {
  if (flags_) fcntl(fd_.get(), F_SETFL, *flags_);
}

void Pipe::fail(const char* action) const {
  const int error = errno;
  throw std::system_error(error, std::generic_category(), fmt::format("can't {} {}", action, name_));
}

void Pipe::cancel() { eventfd_write(cancelled_.get(), 1); }

void Pipe::wait_for(short events) {
  std::array<pollfd, 2> watched{{{fd_.get(), events, 0}, {cancelled_.get(), POLLIN, 0}}};
  if (TEMP_FAILURE_RETRY(poll(watched.data(), watched.size(), -1)) < 0) fail("wait for");
  if (watched[1].revents != 0) throw std::runtime_error("cancelled");
}

std::size_t Pipe::read(ByteSpan out) {
  while (true) {
    wait_for(POLLIN);
    if (const ssize_t count = ::read(fd_.get(), out.data(), out.size()); count >= 0) return count;
    if (errno != EAGAIN && errno != EINTR) fail("read");
  }
}

void Pipe::write(ByteView bytes) {
  if (is_pipe_ && !flags_) {
    // A large write would block past a cancellation, and a reader that has gone must not kill the process.
    flags_ = fcntl(fd_.get(), F_GETFL);
    fcntl(fd_.get(), F_SETFL, *flags_ | O_NONBLOCK);
    sigset_t broken_pipe;
    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &broken_pipe, nullptr);
  }
  while (!bytes.empty()) {
    wait_for(POLLOUT);
    if (const ssize_t count = ::write(fd_.get(), bytes.data(), bytes.size()); count >= 0) {
      bytes = bytes.subspan(count);
    } else if (errno == EPIPE) {
      throw SessionError(transport::StatusCode::kNotInterested, "nothing reads " + name_ + " any more");
    } else if (errno != EAGAIN && errno != EINTR) {
      fail("write to");
    }
  }
}

PipeSource::PipeSource(const Lanes& lanes, std::shared_ptr<Pipe> pipe, std::string name, bool unreliable)
    : pipe_(std::move(pipe)), ring_(unicast::kStreamWindowBytes), lane_(lanes.make()) {
  ring_.resize(unicast::kStreamWindowBytes);
  const std::uint32_t now = transport::to_wire_time(std::time(nullptr));
  metadata_ = {.content = transport::Content::kStream,
               .tolerates_errors = unreliable,
               .entry = {.path = std::move(name),
                         .modified = now,
                         .changed = now,
                         .special = true,
                         .tolerates_errors = unreliable}};
}

ByteView PipeSource::read(std::uint64_t offset) {
  wanted_ = std::max(wanted_, offset);
  fill();
  if (offset < released_ || offset >= filled_) return {};
  const ByteView rest = ring_.view().subspan(offset % ring_.size());
  return rest.first(std::min(rest.size(), filled_ - offset));
}

void PipeSource::fill() {
  const std::uint64_t room = released_ + ring_.size() - filled_;
  if (filling_ || size_ || room == 0 || filled_ >= wanted_ + kPipeAheadBytes) return;
  filling_ = true;
  const ByteSpan rest = ring_.span().subspan(filled_ % ring_.size());
  const ByteSpan out = rest.first(std::min({rest.size(), room, kPipeAheadBytes}));
  const auto count = std::make_shared<std::size_t>();
  chores_.run(
      *lane_, [pipe = pipe_, out, count] { *count = pipe->read(out); },
      [this, count] {
        filling_ = false;
        filled_ += *count;
        if (*count == 0) size_ = filled_;
        fill();
      });
}

}  // namespace saracast::carousel::peering
