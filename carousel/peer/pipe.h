#pragma once

#include "carousel/peer/ordered_sink.h"
#include "common/buffer.h"
#include "common/descriptor.h"

namespace saracast::carousel::peering {

// Any descriptor that is read or written in order. Its calls block until they are done or cancelled.
class Pipe final : public Outlet {
 public:
  // Throws std::system_error, with errno, if there is no descriptor.
  Pipe(Descriptor fd, std::string name);
  ~Pipe() override;

  // Some bytes, or none at the end.
  std::size_t read(ByteSpan out);
  void write(ByteView bytes) override;
  void cancel() override;

 private:
  void wait_for(short events);
  [[noreturn]] void fail(const char* action) const;

  Descriptor fd_;
  std::string name_;
  Descriptor cancelled_;
  bool is_pipe_ = false;
  // To be restored, since others may share the open file.
  std::optional<int> flags_;
};

// A stream, held in a ring until the receiver has it.
class PipeSource final : public unicast::Source {
 public:
  PipeSource(const Lanes& lanes, std::shared_ptr<Pipe> pipe, std::string name, bool unreliable);
  ~PipeSource() override { pipe_->cancel(); }

  [[nodiscard]] const std::optional<unicast::Verdict>& verdict() const override { return chores_.verdict(); }
  [[nodiscard]] const transport::MetadataPacket* metadata() const override { return &metadata_; }
  [[nodiscard]] std::optional<std::uint64_t> size() const override { return size_; }
  ByteView read(std::uint64_t offset) override;
  void release(std::uint64_t offset) override { released_ = offset; }
  // Reading a stream has taken it away already.
  void remove_original() override {
    chores_.run_last(*lane_, [] {});
  }

 private:
  void fill();

  std::shared_ptr<Pipe> pipe_;
  transport::MetadataPacket metadata_;
  Buffer ring_;
  // Stream offsets: the ring holds the bytes from `released_` to `filled_`.
  std::uint64_t released_ = 0;
  std::uint64_t wanted_ = 0;
  std::uint64_t filled_ = 0;
  std::optional<std::uint64_t> size_;
  bool filling_ = false;
  Chores chores_{transport::StatusCode::kCannotSend};
  // Last, so that its thread has ended before the ring goes.
  std::unique_ptr<Executor> lane_;
};

}  // namespace saracast::carousel::peering
