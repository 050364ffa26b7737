#pragma once

#include "transport/unicast/session.h"

namespace saracast::transport::unicast {

// Puts the DATA of one transfer into its sink, and knows what is still missing.
class Assembly {
 public:
  // `metadata` and `progress` must outlive it.
  Assembly(const MetadataPacket& metadata, std::unique_ptr<Sink> sink, SessionProgress& progress);

  // Returns the offset after the payload. A packet that breaks the draft's rules sets the verdict.
  std::uint64_t add(const Data& data);
  // The sender has said by METADATA that no more is coming.
  void terminate();
  // An unreliable stream stops waiting for what is missing below `offset`.
  void give_up_below(std::uint64_t offset);
  // Call several times a second.
  void tick();
  // Takes the sink's news, and hands over to it once nothing is missing.
  void update();

  // Fills in the progress and the holes: up to the highest offset seen, or to the very end.
  void describe(Status& status, bool to_end) const;
  // Whether a request for STATUS should be answered now. Waiting holds the sender back, and keeps it from
  // taking a file for delivered before its checksum is verified.
  [[nodiscard]] bool may_answer() const { return opened_ && !whole_ && !sink_->backed_up(); }
  [[nodiscard]] bool opened() const { return opened_; }
  [[nodiscard]] bool whole() const { return whole_; }
  [[nodiscard]] std::uint64_t horizon() const { return horizon_; }
  [[nodiscard]] const std::optional<Verdict>& verdict() const { return broken_ ? broken_ : sink_->verdict(); }

 private:
  [[nodiscard]] std::optional<Verdict> check(const Data& data, std::uint64_t end) const;
  void store(Range range, ByteView bytes);

  const MetadataPacket& metadata_;
  std::unique_ptr<Sink> sink_;
  SessionProgress& progress_;
  RangeSet held_;
  // The offset after the highest DATA seen, now and at the last tick.
  std::uint64_t horizon_ = 0;
  std::uint64_t ticked_horizon_ = 0;
  bool opened_ = false;
  bool whole_ = false;
  std::optional<Verdict> broken_;
};

}  // namespace saracast::transport::unicast
