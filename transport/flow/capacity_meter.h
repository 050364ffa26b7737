#pragma once

#include <array>

#include "common/time.h"

namespace saracast::transport {

// Estimates the rate of a path's bottleneck, other flows' shares included. It is at least the best rate that
// has got through for a while; and packets that were sent in one burst leave the bottleneck at its full rate.
class CapacityMeter {
 public:
  void add_delivered(Time now, double bytes);
  // Two answers came `gap` apart, for packets `bytes` apart, and the second took `longer` than the first.
  void add_pair(double bytes, Duration gap, Duration longer);

  // In bytes a second.
  [[nodiscard]] double rate() const;

 private:
  double best_rate_ = 0;
  Time period_began_ = kNever;
  double period_bytes_ = 0;
  std::array<double, 15> burst_rates_{};
  std::size_t bursts_ = 0;
};

}  // namespace saracast::transport
