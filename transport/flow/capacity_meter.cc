#include "transport/flow/capacity_meter.h"

#include <algorithm>
#include <utility>

namespace saracast::transport {
namespace {

constexpr Duration kCapacityPeriod = 200ms;
constexpr double kCapacityFade = 0.999;
// A shorter gap is mostly the hosts' own noise.
constexpr Duration kLeastPairGap = 400us;

}  // namespace

void CapacityMeter::add_delivered(Time now, double bytes) {
  if (period_began_ == kNever) {
    period_began_ = now;
    return;
  }
  period_bytes_ += bytes;
  if (now - period_began_ < kCapacityPeriod) return;
  const double rate = std::exchange(period_bytes_, 0) / to_seconds(now - std::exchange(period_began_, now));
  best_rate_ = std::max(kCapacityFade * best_rate_, rate);
}

void CapacityMeter::add_pair(double bytes, Duration gap, Duration longer) {
  // They were sent together if nearly all of the gap arose on the way.
  if (gap < kLeastPairGap || longer < gap * 2 / 3) return;
  burst_rates_[bursts_++ % burst_rates_.size()] = bytes / to_seconds(gap);
}

double CapacityMeter::rate() const {
  auto rates = burst_rates_;
  std::nth_element(rates.begin(), rates.begin() + rates.size() / 2, rates.end());
  return std::max(best_rate_, rates[rates.size() / 2]);
}

}  // namespace saracast::transport
