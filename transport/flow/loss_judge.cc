#include "transport/flow/loss_judge.h"

#include <algorithm>
#include <cmath>

namespace saracast::transport {
namespace {

constexpr double kMeasuredPackets = 100;
constexpr double kRecentPackets = 2000;
constexpr double kMostRandomLoss = 0.4;

}  // namespace

void LossJudge::begin_measuring() {
  measuring_ = true;
  measured_ = {};
}

void LossJudge::add_random(double sent, double lost) {
  recent_.add(1, {sent, lost});
  random_.add(1, {sent, lost});
}

double LossJudge::random_share() const { return std::min(random_.share(), 1.5 * recent_.share()); }

bool LossJudge::unusual(double sent, double lost) const {
  const double expected = random_share() * sent;
  return lost > expected + 3 * std::sqrt(expected);
}

bool LossJudge::add(double sent, double lost) {
  recent_.add(std::max(0.0, 1 - sent / kRecentPackets), {sent, lost});
  if (measuring_) {
    measured_.add(1, {sent, lost});
    // Loss this heavy is more likely a path that has narrowed again.
    if (measured_.lost > kMostRandomLoss * measured_.sent + 4) return true;
    if (measured_.sent < kMeasuredPackets) return false;
    measuring_ = false;
    was_random_ = measured_.share() > suspect_.share() / 2;
    random_.add(0.875, measured_);
    excess_ = 0;
    suspect_ = {};
    return false;
  }
  // A cumulative sum test.
  const double random = random_share();
  excess_ = std::max(0.0, excess_ + lost - (1.5 * random + 0.004) * sent);
  suspect_.add(excess_ > 0 ? 1 : 0, {sent, lost});
  return excess_ > 3 + 25 * std::sqrt(random);
}

}  // namespace saracast::transport
