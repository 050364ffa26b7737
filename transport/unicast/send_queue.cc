#include "transport/unicast/send_queue.h"

#include <algorithm>

namespace saracast::transport::unicast {

SendQueue::SendQueue(Source& source, const MetadataPacket& metadata, std::uint64_t start)
    : source_(source), metadata_(metadata), start_(start) {}

std::optional<Range> SendQueue::unsent_from(std::uint64_t offset) const {
  Range range = unsent_.first_from(offset).value_or(Range{});
  range.end = std::min(range.end, source_.size().value_or(UINT64_MAX));
  return range.empty() ? std::nullopt : std::optional(range);
}

std::optional<Range> SendQueue::next() const {
  if (repairing()) return repairs_.ranges().front();
  const std::optional<Range> ahead = unsent_from(start_);
  return ahead ? ahead : unsent_from(0);
}

std::optional<Data> SendQueue::take(std::size_t most_bytes, std::uint64_t limit) {
  const std::optional<Range> range = next();
  if (!range || range->begin >= limit) return std::nullopt;
  const ByteView at_hand = source_.read(range->begin);
  const Range taken{range->begin, range->begin + std::min({range->size(), at_hand.size(), most_bytes})};
  if (taken.empty()) return std::nullopt;
  (repairing() ? repairs_ : unsent_).remove(taken);
  edge_ = std::max(edge_, taken.end);
  return data_at(taken.begin, at_hand.first(taken.size()));
}

std::uint64_t SendQueue::edge() const { return unsent_from(edge_) ? edge_ : source_.size().value_or(edge_); }

Data SendQueue::marker() const { return data_at(edge(), {}); }

Data SendQueue::data_at(std::uint64_t offset, ByteView payload) const {
  return {.session = metadata_.session,
          .width = metadata_.width,
          .content = metadata_.content,
          .end_of_data = source_.size() == offset + payload.size(),
          .offset = offset,
          .payload = payload};
}

std::uint64_t SendQueue::repair(RangeSet holes) {
  holes.remove(unsent_);
  const std::uint64_t before = repairs_.count();
  repairs_.add(holes);
  return repairs_.count() - before;
}

void SendQueue::drop(Range held) {
  held.end = std::min(held.end, source_.size().value_or(edge_));
  unsent_.remove(held);
  repairs_.remove(held);
}

}  // namespace saracast::transport::unicast
