// PULSE, from sender to group: who the sender is, how far it has come, and how receivers should answer.
#pragma once

#include <array>
#include <optional>

#include "common/ids.h"
#include "common/range_set.h"
#include "transport/fec/layout.h"
#include "transport/wire/extension.h"

namespace saracast::transport {

// A short list with its storage inside, so that a pulse allocates nothing.
template <typename T, std::size_t kCapacity>
class ShortList {
 public:
  static constexpr std::size_t kMost = kCapacity;

  void push_back(const T& item) { items_.at(size_++) = item; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const T* begin() const { return items_.data(); }
  [[nodiscard]] const T* end() const { return items_.data() + size_; }
  bool operator==(const ShortList&) const = default;

 private:
  std::array<T, kCapacity> items_{};
  std::size_t size_ = 0;
};

// A session that is going out now has been sent up to `offset`.
struct Cursor {
  Toi toi{};
  std::uint64_t offset = 0;

  bool operator==(const Cursor&) const = default;
};

// The receivers whose answers set the rate.
using GuideList = ShortList<ReceiverId, 8>;

struct Pulse {
  CarouselId carousel{};
  // A digest of the channel's name.
  std::uint32_t channel = 0;
  RunId run{};
  // The session of the current CID.
  Toi cid{};
  bool one_way = false;
  // The sender is about to end.
  bool closing = false;
  // Requests for blocks, heads or METADATA are waiting; and for holes or whole sessions.
  bool repairing = false;
  bool resending = false;
  Stamp stamp{};
  // The IP bytes that this run sent before this packet.
  std::uint64_t position = 0;
  std::uint64_t cycle = 0;
  Shape shape;
  // Parity sent unasked, per hundred source symbols.
  std::uint16_t redundancy_percent = 0;
  std::uint32_t group_size = 1;
  // The group's longest round trip, and the longest that a request may be held back.
  Duration round_trip{};
  Duration backoff{};
  // The time over which to spread first reports, receipts and later reports.
  Duration hello_spread{};
  Duration receipt_spread{};
  Duration report_interval{};
  // TOIs that this cycle has still to send, or a superset of them. They are not to be asked for.
  ShortList<Range, 8> ahead;
  ShortList<Cursor, 2> cursors;
  // These answer at once.
  GuideList guides;

  bool operator==(const Pulse&) const = default;
};

void encode(const Pulse& pulse, Bytes& bytes);
std::optional<Pulse> decode_pulse(ByteView datagram);

}  // namespace saracast::transport
