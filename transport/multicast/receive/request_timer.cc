#include "transport/multicast/receive/request_timer.h"

#include <cmath>

namespace saracast::transport {
namespace {

// Requests heard beyond these suppress nothing.
constexpr std::size_t kMostAskedEntries = 16384;
constexpr std::size_t kMostAskedPeriods = 32;

}  // namespace

void RequestTimer::set_timing(Time now, const Timing& timing) {
  // A shorter backoff counts from now. Counted from each round's beginning, most would be over at once.
  if (round_ && timing.backoff < timing_.backoff) {
    round_->end = std::min(round_->end, now + scaled(timing.backoff, round_->share));
  }
  timing_ = timing;
}

void RequestTimer::expire(Time now) {
  while (!asked_.empty() && (now - asked_.front().at >= std::max(timing_.hold, timing_.bulk_hold) ||
                             asked_.size() > kMostAskedPeriods)) {
    asked_.pop_front();
  }
  for (Asked& asked : asked_) {
    if (now - asked.at >= timing_.hold) asked.wants.keep_bulk();
  }
}

void RequestTimer::note_asked(Time now, const Wants& wants) {
  if (asked_.empty() || now - asked_.back().at > timing_.hold / 4) {
    expire(now);
    asked_.push_back({.at = now});
  }
  Asked& asked = asked_.back();
  if (asked.entries >= kMostAskedEntries) return;
  asked.entries += wants.entries();
  asked.wants.add(wants);
  // What was asked during a round stays out of it, however long the round is.
  if (round_) round_->lacking.remove(wants);
}

void RequestTimer::leave_out_asked(Time now, Wants& wants) {
  expire(now);
  for (const Asked& asked : asked_) wants.remove(asked.wants);
}

void RequestTimer::begin_round(Time now, Wants lacking, Random& random) {
  // The truncated exponential distribution of RFC 5401, 3.2.2.
  const double lambda = std::log(timing_.group_size) + 1;
  const double share = std::log1p(random.fraction() * std::expm1(lambda)) / lambda;
  round_ = {now + scaled(timing_.backoff, share), share, std::move(lacking)};
}

void RequestTimer::end_round(Wants& lacking) {
  if (!round_) return;
  const Wants& first = round_->lacking;
  lacking.whole = lacking.whole.intersection(first.whole);
  lacking.heads = lacking.heads.intersection(first.heads);
  lacking.metadata = lacking.metadata.intersection(first.metadata);
  for (auto& [toi, part] : lacking.parts) {
    const auto then = first.parts.find(toi);
    if (then == first.parts.end()) {
      part = {};
      continue;
    }
    std::erase_if(part.blocks, [&](const auto& block) { return !then->second.blocks.contains(block.first); });
    part.holes = part.holes.intersection(then->second.holes);
  }
  std::erase_if(lacking.parts, [](const auto& entry) { return entry.second.empty(); });
  round_.reset();
}

}  // namespace saracast::transport
