#pragma once

#include <cstdint>

#include "common/time.h"

namespace saracast::transport {

// Bytes a second, over the last quarter of a second or so.
class RateMeter {
 public:
  void add(Time now, std::uint64_t bytes) {
    if (now - began_ >= kPeriod) {
      rate_ = rate(now);
      began_ = now;
      bytes_ = 0;
    }
    bytes_ += bytes;
  }

  [[nodiscard]] double rate(Time now) const {
    const Duration passed = now - began_;
    if (passed > kSilence) return 0;
    // Until one period is over, go by what there is of it.
    const bool use_current = passed >= kPeriod || (rate_ < 1 && passed >= kPeriod / 16);
    return use_current ? static_cast<double>(bytes_) / to_seconds(passed) : rate_;
  }

 private:
  static constexpr Duration kPeriod = 250ms;
  static constexpr Duration kSilence = 2s;

  Time began_{};
  std::uint64_t bytes_ = 0;
  double rate_ = 0;
};

}  // namespace saracast::transport
