#include "transport/multicast/send/status_rate.h"

#include <algorithm>

namespace saracast::transport {
namespace {

constexpr Duration kStatusPeriod = 400ms;
constexpr double kLeastStatusRate = 125e3;
// Less is taken for random loss.
constexpr double kCongestedShare = 0.15;
constexpr std::size_t kMostAskers = 1024;

}  // namespace

void StatusRate::handle_status(Time now, const Endpoint& from, const Status& status, std::uint64_t position) {
  rate_ = rate(now);
  last_heard_ = now;
  if (asked_bytes_.size() < kMostAskers) {
    for (const Range& hole : status.holes) {
      // Holes beyond what it has seen are a late joiner's, and say nothing of the path.
      if (hole.begin > 0 && hole.end <= status.in_response_to) asked_bytes_[from] += hole.size();
    }
  }
  if (now - period_began_ < kStatusPeriod) return;
  const auto sent = static_cast<double>(position - period_position_);
  std::uint64_t worst = 0;
  for (const auto& [asker, bytes] : asked_bytes_) worst = std::max(worst, bytes);
  if (static_cast<double>(worst) > kCongestedShare * sent) {
    rate_ = std::max(kLeastStatusRate, 0.7 * rate_);
  } else if (sent > rate_ * to_seconds(now - period_began_) / 2) {
    rate_ *= 1.5;
  }
  period_began_ = now;
  period_position_ = position;
  asked_bytes_.clear();
}

}  // namespace saracast::transport
