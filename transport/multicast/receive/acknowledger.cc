#include "transport/multicast/receive/acknowledger.h"

#include "transport/wire/beacon.h"
#include "transport/wire/status.h"

namespace saracast::transport {
namespace {

constexpr std::size_t kMostUnacknowledged = 65536;
constexpr unsigned kAcknowledgementBurst = 32;
constexpr Duration kBurstPause = 2ms;
// The receiver dallies until the probes have stopped for a while, but they may be for another's sake.
constexpr Duration kDally = 1200ms;
constexpr Duration kLongestDally = 6s;

}  // namespace

void Acknowledger::handle_completed(Toi toi, std::uint64_t size) {
  if (storing_.size() >= kMostUnacknowledged) storing_.erase(storing_.begin());
  storing_[toi] = size;
}

void Acknowledger::owe(Toi toi, std::uint64_t size, Time due) {
  if (owed_.size() < kMostUnacknowledged) owed_[toi] = size;
  due_ = std::min(due_, due);
}

void Acknowledger::handle_stored(const RangeSet& tois, Time due) {
  if (stored_.ranges().size() >= kMostUnacknowledged) stored_.clear();
  stored_.add(tois);
  for (const Range& range : tois.ranges()) {
    auto at = storing_.lower_bound(Toi{static_cast<std::uint32_t>(range.begin)});
    for (; at != storing_.end() && raw(at->first) < range.end; at = storing_.erase(at))
      owe(at->first, at->second, due);
  }
}

void Acknowledger::handle_probe(Time now, Toi toi, std::uint64_t size, Time due) {
  if (!stored_.contains(raw(toi))) return;
  last_probe_ = now;
  owe(toi, size, due);
}

void Acknowledger::poll_transmit(Time now, const ReceiverSettings& settings, const Endpoint& to,
                                 Outbox& outbox) {
  if (now < due_) return;
  for (unsigned n = 0; n < kAcknowledgementBurst && !owed_.empty(); ++n) {
    const auto [toi, size] = *owed_.begin();
    owed_.erase(owed_.begin());
    const Status status{.session = raw(toi),
                        .width = width_for(size),
                        .voluntary = true,
                        .progress = size,
                        .in_response_to = size};
    outbox.add(to, [&](Bytes& out) { encode(status, out); });
  }
  due_ = owed_.empty() ? kNever : now + kBurstPause;
  if (!owed_.empty()) return;
  // It takes no files by request, so it claims to be able but unwilling.
  const Beacon beacon{.capabilities = {.widest = Width::k64, .receiving = Readiness::kUnwilling},
                      .identifier = settings.name};
  outbox.add(to, [&](Bytes& out) { encode(beacon, out); });
}

Time Acknowledger::release_time(Time finished) const {
  if (!owed_.empty()) return finished + kLongestDally;
  return std::min(std::max(finished, last_probe_) + kDally, finished + kLongestDally);
}

}  // namespace saracast::transport
