#include "transport/flow/base_round_trip.h"

#include <algorithm>
#include <utility>

namespace saracast::transport {
namespace {

// The least round trip is forgotten, since routes change.
constexpr Duration kBaseLifetime = 32s;
// A drain costs up to one round trip of sending.
constexpr int kRoundTripsPerDrain = 64;
constexpr Duration kShortestDrainPeriod = 2s;
// One to empty the queue, and one for the answers to what was sent then.
constexpr std::uint8_t kDrainRounds = 2;

}  // namespace

void BaseRoundTrip::add(Time now, Duration round_trip) {
  since_ = std::min(since_, now);
  if (now - since_ > kBaseLifetime) {
    least_ = std::exchange(next_least_, Duration::max());
    since_ = now;
  }
  least_ = std::min(least_, round_trip);
  next_least_ = std::min(next_least_, round_trip);
}

void BaseRoundTrip::restart(Time now, Duration round_trip) {
  least_ = next_least_ = round_trip;
  since_ = now;
}

void BaseRoundTrip::end_round(Time now, bool queue_stands) {
  // Periods go by the clock and are powers of two, so that all of a sender's paths drain together.
  Duration period = kShortestDrainPeriod;
  while (period < kBaseLifetime && period < kRoundTripsPerDrain * least_) period *= 2;
  const Time before = std::exchange(last_round_, now);
  const bool due = before < now - now.time_since_epoch() % period;
  // A drain that has found much of a queue may find more.
  if (draining() ? least_ < least_before_drain_ * 3 / 4 : due && queue_stands) {
    drain_rounds_ = kDrainRounds;
    least_before_drain_ = least_;
  } else if (draining()) {
    --drain_rounds_;
  }
}

}  // namespace saracast::transport
