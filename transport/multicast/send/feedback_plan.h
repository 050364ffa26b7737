#pragma once

#include "transport/wire/extension_pulse.h"

namespace saracast::transport {

// Works out the delays that keep feedback a small, steady share of the traffic, however large the group.
class FeedbackPlan {
 public:
  explicit FeedbackPlan(std::uint32_t expected) : expected_(expected) {}

  void add_round_trip(Duration sample);
  // Near the longest of the group's.
  [[nodiscard]] Duration round_trip() const { return round_trip_; }
  // Sets the pulse's group size and delays. `busy`: there is other data to send, so requests can wait and be
  // made many at a time.
  void apply(Pulse& pulse, std::size_t heard, double bytes_per_second, bool busy) const;

 private:
  std::uint32_t expected_;
  Duration round_trip_ = 50ms;
  bool measured_ = false;
};

}  // namespace saracast::transport
