#pragma once

#include <map>

#include "carousel/peer/chores.h"

namespace saracast::carousel::peering {

// Takes bytes in order, on a thread of its own.
class Outlet {
 public:
  virtual ~Outlet() = default;
  // May block, and throws on failure.
  virtual void write(ByteView bytes) = 0;
  // From another thread: ends a write that is blocked.
  virtual void cancel() {}
};

// Puts what arrives back in order, in bounded memory. The checksum can only be verified after the last byte
// has gone out.
class OrderedSink final : public unicast::Sink {
 public:
  OrderedSink(const Lanes& lanes, const transport::MetadataPacket& metadata, std::shared_ptr<Outlet> outlet);
  ~OrderedSink() override;

  [[nodiscard]] const std::optional<unicast::Verdict>& verdict() const override { return chores_.verdict(); }
  [[nodiscard]] const RangeSet* resumed() const override { return &nothing_; }
  bool write(std::uint64_t offset, ByteView bytes) override;
  void skip(Range range) override;
  void flush() override;
  [[nodiscard]] bool backed_up() const override;
  void finish(std::uint64_t size) override;

 private:
  struct Writer;

  void take_from_ahead();

  std::shared_ptr<Writer> writer_;
  RangeSet nothing_;
  // The bytes before `next_` that the writer has yet to get, and the runs that came early, by offset.
  Bytes ready_;
  std::uint64_t next_ = 0;
  std::map<std::uint64_t, Bytes> ahead_;
  bool writing_ = false;
  bool finishing_ = false;
  Chores chores_{transport::StatusCode::kCannotReceive};
  std::unique_ptr<Executor> lane_;
};

}  // namespace saracast::carousel::peering
