#include "transport/flow/path_controller.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace saracast::transport {
namespace {

constexpr double kFirstWindowPackets = 64;
constexpr double kLeastWindowPackets = 8;
// CUBIC's cut, and the growth that makes it as strong as Reno (RFC 9438, 4.3).
constexpr double kWindowCut = 0.7;
constexpr double kGrowthPackets = 0.53;
// A shorter wait than this is scheduling noise, and no sign of a queue.
constexpr Duration kQueueSign = 5ms;
// No more than this is left standing in a deep buffer.
constexpr Duration kLongestQueue = 100ms;
constexpr Duration kShortestRound = 2ms;
// The least round trip is forgotten, since routes change.
constexpr Duration kBaseLifetime = 30s;

}  // namespace

PathController::PathController(std::uint32_t packet_bytes, double rate)
    : packet_bytes_(packet_bytes), start_rate_(rate), window_(kFirstWindowPackets * packet_bytes) {}

std::uint64_t PathController::window() const {
  // What the path itself holds takes no room yet, unless the receiver has none at all.
  const auto room = static_cast<double>(room_);
  return static_cast<std::uint64_t>(std::min(window_, room_ == 0 ? 0 : room + pipe_bytes()));
}

double PathController::pacing_rate() const {
  return (starting_ ? 2.0 : 1.25) * window_ / to_seconds(std::max<Duration>(smooth_round_trip_, 50us));
}

double PathController::pipe_bytes() const {
  return sampled_ ? delivery_rate_ * to_seconds(base_round_trip_) : 0;
}

void PathController::handle_sample(Time now, const PathSample& sample) {
  if (sample.answered < answered_) return;
  if (!sampled_) {
    sampled_ = true;
    smooth_round_trip_ = sample.round_trip;
    window_ = std::max(window_, start_rate_ * to_seconds(sample.round_trip));
    answered_ = sample.answered;
    base_since_ = now;
    round_ = {.began = now, .from = sample.answered, .until = sample.sent};
  }
  smooth_round_trip_ += (sample.round_trip - smooth_round_trip_) / 4;
  if (now - base_since_ > kBaseLifetime) {
    base_round_trip_ = std::exchange(next_base_round_trip_, Duration::max());
    base_since_ = now;
  }
  base_round_trip_ = std::min(base_round_trip_, sample.round_trip);
  next_base_round_trip_ = std::min(next_base_round_trip_, sample.round_trip);

  const bool filled = static_cast<double>(sample.sent - answered_) >= window_ / 2;
  if (starting_ && filled && sample.lost == 0) window_ += static_cast<double>(sample.answered - answered_);
  round_.filled_window |= filled;
  round_.lost += sample.lost;
  round_.least_round_trip = std::min(round_.least_round_trip, sample.round_trip);
  answered_ = sample.answered;
  room_ = sample.room;
  if (answered_ >= round_.until && answered_ > round_.from && now - round_.began >= kShortestRound) {
    end_round(now, sample.sent);
  }
}

bool PathController::congested(Duration queue) const {
  if (round_.lost == 0 || round_.from < recovery_until_) return false;
  if (queue > std::max(kQueueSign, base_round_trip_ / 16)) return true;
  // A shallow buffer overflows with no delay to show for it.
  const double packets = static_cast<double>(answered_ - round_.from) / packet_bytes_;
  const double expected = packets * (random_sent_ > 0 ? random_lost_ / random_sent_ : 0);
  return static_cast<double>(round_.lost) / packet_bytes_ >
         expected + 3 * std::sqrt(expected) + 0.02 * packets + 2;
}

void PathController::end_round(Time now, std::uint64_t sent) {
  const auto passed = static_cast<double>(answered_ - round_.from);
  const double rate = passed / to_seconds(now - round_.began);
  const double lost = std::min(passed, static_cast<double>(round_.lost));
  const double delivered = rate * (1 - lost / passed);
  if (round_.filled_window || delivered > delivery_rate_) {
    delivery_rate_ = std::max(delivered, 0.75 * delivery_rate_ + 0.25 * delivered);
  }

  const Duration queue = round_.least_round_trip - base_round_trip_;
  const bool recovered = round_.from >= recovery_until_;
  const bool cut = congested(queue);
  // Loss that a cut did not cure, or that raised no alarm, is the path's own.
  if (recovered && (measuring_random_loss_ || !cut) && queue <= kQueueSign) {
    const double weight = cut ? 0.25 : 1;
    random_lost_ = 0.95 * random_lost_ + weight * lost / packet_bytes_;
    random_sent_ = 0.95 * random_sent_ + weight * passed / packet_bytes_;
  }
  if (recovered) measuring_random_loss_ = cut;

  if (cut) {
    window_ *= starting_ ? 0.5 : kWindowCut;
    if (queue > kQueueSign) window_ = std::max(window_, pipe_bytes());
    starting_ = false;
    recovery_until_ = sent;
  } else if (round_.filled_window && recovered) {
    window_ += kGrowthPackets * packet_bytes_ + (queue < kQueueSign / 2 ? window_ / 8 : 0);
  }
  if (queue > kLongestQueue && round_.filled_window) {
    window_ = std::min(window_, rate * to_seconds(base_round_trip_ + kLongestQueue));
    starting_ = false;
  }
  window_ = std::clamp(window_, kLeastWindowPackets * packet_bytes_, static_cast<double>(UINT32_MAX));
  round_ = {.began = now, .from = answered_, .until = sent};
}

}  // namespace saracast::transport
