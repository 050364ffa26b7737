#pragma once

#include <cstdint>

#include "common/time.h"

namespace saracast::transport {

// A token bucket. Rates are bytes a second of IP packets.
class Pacer {
 public:
  void set_rate(Time now, double bytes_per_second);
  // Empties the bucket, so that the first moments are no faster than the rest.
  void start(Time now) { paid_until_ = now; }
  // Whether a packet may go. It may overdraw the bucket, so any size passes at any rate.
  [[nodiscard]] bool ready(Time now) const { return now >= paid_until_; }
  void spend(Time now, std::uint64_t bytes);

  [[nodiscard]] Time ready_at() const { return paid_until_; }
  [[nodiscard]] double rate() const { return rate_; }

 private:
  double rate_ = 1;
  Time paid_until_{};
};

}  // namespace saracast::transport
