#pragma once

#include <cstdint>

#include "common/time.h"

namespace saracast::transport {

// A path's round trip with no queue: the least that was seen lately. A queue that always stands would pass
// for part of the path, and the sender would build another on top of it. So now and then this asks the sender
// to let the queue drain.
class BaseRoundTrip {
 public:
  void add(Time now, Duration round_trip);
  // Forgets all before this.
  void restart(Time now, Duration round_trip);
  // Once for each round trip's worth of samples.
  void end_round(Time now, bool queue_stands);

  [[nodiscard]] Duration value() const { return least_; }
  // The sender should keep less in flight than the path holds.
  [[nodiscard]] bool draining() const { return drain_rounds_ > 0; }

 private:
  Duration least_ = Duration::max();
  Duration next_least_ = Duration::max();
  Time since_ = kNever;
  Time last_round_ = kNever;
  std::uint8_t drain_rounds_ = 0;
  Duration least_before_drain_{};
};

}  // namespace saracast::transport
