#pragma once

#include "transport/unicast/storage.h"

namespace saracast::transport::unicast {

// What a file-sender has yet to send, and in which order: holes first (Saratoga, 6.1.1), then new bytes.
class SendQueue {
 public:
  // New bytes go from `start` to the end, and those before `start` last. Both references must outlive it.
  SendQueue(Source& source, const MetadataPacket& metadata, std::uint64_t start = 0);

  // Nothing if the next bytes are not at hand, or lie at or above `limit`.
  std::optional<Data> take(std::size_t most_bytes, std::uint64_t limit = UINT64_MAX);
  // An empty DATA at the edge, which shows a receiver what it has lost at the tail.
  [[nodiscard]] Data marker() const;

  // Queues those of `holes` that were sent, and returns how many bytes that adds.
  std::uint64_t repair(RangeSet holes);
  // The receiver has these bytes.
  void drop(Range held);

  // The offset after the highest byte sent.
  [[nodiscard]] std::uint64_t edge() const;
  // How many bytes have gone once, or need not go.
  [[nodiscard]] std::uint64_t passed() const { return UINT64_MAX - unsent_.count(); }
  [[nodiscard]] bool repairing() const { return !repairs_.empty(); }
  [[nodiscard]] bool drained() const { return !next(); }

 private:
  [[nodiscard]] std::optional<Range> next() const;
  [[nodiscard]] std::optional<Range> unsent_from(std::uint64_t offset) const;
  [[nodiscard]] Data data_at(std::uint64_t offset, ByteView payload) const;

  Source& source_;
  const MetadataPacket& metadata_;
  std::uint64_t start_;
  std::uint64_t edge_ = 0;
  // Runs on past the end, which a stream doesn't know yet.
  RangeSet unsent_{Range{0, UINT64_MAX}};
  RangeSet repairs_;
};

}  // namespace saracast::transport::unicast
