#include "transport/flow/pacer.h"

#include <algorithm>

namespace saracast::transport {
namespace {

// Timers tick in milliseconds and come late on a busy machine. This much lost time is made up for, which
// adds at most 1% to any second.
constexpr Duration kCatchUp = 10ms;

}  // namespace

void Pacer::set_rate(Time now, double bytes_per_second) {
  if (bytes_per_second == rate_) return;
  // Debt and credit are bytes. They shrink in time as the rate rises, and credit never grows as it falls.
  const double factor = rate_ / bytes_per_second;
  if (paid_until_ > now || factor < 1)
    paid_until_ = now + scaled(std::max(paid_until_ - now, -kCatchUp), factor);
  rate_ = bytes_per_second;
}

void Pacer::spend(Time now, std::uint64_t bytes) {
  paid_until_ = std::max(paid_until_, now - kCatchUp) + from_seconds(static_cast<double>(bytes) / rate_);
}

}  // namespace saracast::transport
