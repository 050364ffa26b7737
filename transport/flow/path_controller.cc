#include "transport/flow/path_controller.h"

#include <algorithm>
#include <utility>

namespace saracast::transport {
namespace {

constexpr double kFirstWindowPackets = 64;
constexpr double kLeastWindowPackets = 8;
// CUBIC's cut, and the growth that makes it as strong as Reno (RFC 9438, 4.3).
constexpr double kWindowCut = 0.7;
constexpr double kGrowthPackets = 0.53;
// Loss behind a shorter wait than this is not put down to a queue.
constexpr Duration kQueueSign = 5ms;
// Nor is loss behind this many packets, which a sender's own bursts can leave.
constexpr double kQueueSignPackets = 40;
// No more than this is left standing in a deep buffer.
constexpr Duration kLongestQueue = 100ms;
constexpr double kOvershootLoss = 0.15;
constexpr double kStillRising = 1.4;
// Answers come a few to a window, so keeping a path full takes more than it holds.
constexpr double kPipeMargin = 1.35;
// What is held of a queue: the larger of these two, and this share of the whole.
constexpr double kHeldPackets = 12;
constexpr Duration kHeldQueue = 1500us;
constexpr double kQueueShare = 0.48;
// Bursts take this part of each period, by the clock, so that all of a sender's paths have them together.
constexpr Duration kBurstPeriod = 500ms;
constexpr Duration kBurstTime = 50ms;
constexpr double kBurstGain = 32;
constexpr std::uint64_t kBurstAnswerPackets = 7;
constexpr Duration kShortestRound = 2ms;

}  // namespace

PathController::PathController(std::uint32_t packet_bytes, double rate)
    : packet_bytes_(packet_bytes), start_rate_(rate), window_(kFirstWindowPackets * packet_bytes) {}

std::uint64_t PathController::window() const {
  const double drained = std::max(kLeastWindowPackets * packet_bytes_, pipe_bytes() / 2);
  return static_cast<std::uint64_t>(std::min({window_, room_window(), base_.draining() ? drained : window_}));
}

double PathController::room_window() const {
  // What the path itself holds takes no room yet, unless the receiver has none at all.
  return room_ == 0 ? 0 : static_cast<double>(room_) + pipe_bytes();
}

std::uint64_t PathController::answer_bytes() const {
  // Rare answers make for bursts, and one that is lost stalls the sender. Frequent ones load the return path.
  const auto packet_bytes = static_cast<std::uint64_t>(packet_bytes_);
  const std::uint64_t usual =
      std::max({3 * packet_bytes, std::min(window() / 3, 32 * packet_bytes), window() / 8});
  return bursting_ ? std::min(usual, std::max(kBurstAnswerPackets * packet_bytes, window() / 32)) : usual;
}

double PathController::pacing_rate() const {
  const double gain = bursting_ ? kBurstGain : starting_ ? 2.0 : 1.25;
  return gain * window_ / to_seconds(std::max<Duration>(smooth_round_trip_, 50us));
}

double PathController::pipe_bytes() const {
  return sampled_ ? delivery_rate_ * to_seconds(base_.value()) : 0;
}

Duration PathController::noise() const { return std::max(base_.value() / 4, 4 * jitter_); }

void PathController::handle_sample(Time now, const PathSample& sample) {
  if (sample.answered < answered_) return;
  if (!sampled_) {
    sampled_ = true;
    smooth_round_trip_ = last_round_trip_ = sample.round_trip;
    window_ = std::max(window_, start_rate_ * to_seconds(sample.round_trip));
    answered_ = sample.answered;
    round_ = {.began = now, .from = sample.answered, .until = sample.sent};
  }
  smooth_round_trip_ += (sample.round_trip - smooth_round_trip_) / 4;
  if (sample.lost == 0) {
    capacity_.add_pair(static_cast<double>(sample.answered - answered_), now - last_answer_,
                       sample.round_trip - last_round_trip_);
  }
  last_answer_ = now;
  bursting_ = yielding_ && now.time_since_epoch() % kBurstPeriod < kBurstTime;
  jitter_ +=
      (std::chrono::abs(sample.round_trip - std::exchange(last_round_trip_, sample.round_trip)) - jitter_) /
      16;
  base_.add(now, sample.round_trip);

  const bool filled = static_cast<double>(sample.sent - answered_) >= window_ / 2;
  const auto passed = static_cast<double>(sample.answered - answered_);
  if (starting_ && filled) window_ += std::max(0.0, passed - 4 * static_cast<double>(sample.lost));
  round_.filled_window |= filled;
  round_.lost += sample.lost;
  round_.least_round_trip = std::min(round_.least_round_trip, sample.round_trip);
  answered_ = sample.answered;
  room_ = sample.room;
  if (answered_ >= round_.until && answered_ > round_.from && now - round_.began >= kShortestRound) {
    end_round(now, sample.sent);
  }
}

void PathController::cut(double window, std::uint64_t sent) {
  window_before_cut_ = std::exchange(window_, window);
  starting_ = false;
  probing_rounds_ = 0;
  recovery_until_ = sent;
}

void PathController::grow(bool queue_empty) {
  window_ += kGrowthPackets * packet_bytes_;
  if (!queue_empty) return;
  // Quickly back to where the loss came, and from there gently at first, as CUBIC does.
  const double headroom = 0.9 * window_before_cut_ - window_;
  if (headroom <= 0) ++probing_rounds_;
  window_ += std::min(window_ / 4, std::max(headroom / 2, window_ * probing_rounds_ / 200));
}

// Flows share a link as they share its queue. Filling the queue would starve one that keeps it short, as BBR
// does, and keeping it short would lose to one that fills it. So hold a few packets of it, and a share of the
// rest.
void PathController::yield_queue(Duration queue) {
  yielding_ = queue >= std::max(kHeldQueue, noise());
  if (!yielding_) return;
  const double held = std::max(kHeldPackets * packet_bytes_, delivery_rate_ * to_seconds(kHeldQueue));
  const double most = kPipeMargin * pipe_bytes() + held +
                      kQueueShare * std::max(capacity_.rate(), delivery_rate_) * to_seconds(queue);
  if (window_ <= most) return;
  window_ = std::max(most, kWindowCut * window_);
  starting_ = false;
}

void PathController::shorten_queue(Time now) {
  // A delay that outlasts the least window is not ours: the route is longer, or another flow fills the
  // buffer.
  if (window_ < (kLeastWindowPackets + 1) * packet_bytes_) {
    base_.restart(now, round_.least_round_trip);
  } else {
    window_ = std::min(window_, delivery_rate_ * to_seconds(base_.value() + kLongestQueue));
  }
  starting_ = false;
}

void PathController::react(const Signs& signs, std::uint64_t sent) {
  const bool was_measuring = judge_.measuring();
  // The window that would have carried what got through.
  const double carried = delivery_rate_ * to_seconds(smooth_round_trip_);
  if (!starting_ && judge_.add(signs.sent_packets, signs.lost_packets)) {
    // A shallow buffer overflows with no delay to show for it.
    cut(std::min(kWindowCut * window_, carried), sent);
    judge_.begin_measuring();
  } else if (was_measuring && !judge_.measuring() && judge_.was_random()) {
    window_ = window_before_cut_;
  } else if (signs.queued &&
             (starting_ ? signs.lost_packets > 0 : judge_.unusual(signs.sent_packets, signs.lost_packets))) {
    cut(std::max(std::min(kWindowCut * window_, 1.2 * carried),
                 std::min(window_, kPipeMargin * pipe_bytes())),
        sent);
  } else if (!starting_) {
    if (round_.filled_window && !judge_.measuring()) grow(signs.queue_empty);
  } else if (signs.lost_packets > kOvershootLoss * signs.sent_packets + 4) {
    // Doubling overshoots by far, so any lighter loss is the path's own.
    cut(std::min(window_ / 2, carried), sent);
  } else if (signs.rising) {
    judge_.add_random(signs.sent_packets, signs.lost_packets);
  }
}

void PathController::end_round(Time now, std::uint64_t sent) {
  const auto passed = static_cast<double>(answered_ - round_.from);
  const double lost = std::min(passed, static_cast<double>(round_.lost));
  const double delivered = (passed - lost) / to_seconds(now - round_.began);
  const double earlier_rate = delivery_rate_;
  if (round_.filled_window || delivered > delivery_rate_) {
    delivery_rate_ = std::max(delivered, 0.75 * delivery_rate_ + 0.25 * delivered);
  }
  const Duration queue = round_.least_round_trip - base_.value();
  const Duration few_packets =
      from_seconds(kQueueSignPackets * packet_bytes_ / std::max(delivery_rate_, 1.0));
  const Duration queue_sign = std::max({kQueueSign, noise(), std::min(few_packets, kLongestQueue / 2)});

  if (round_.from >= recovery_until_) {
    react({.sent_packets = passed / packet_bytes_,
           .lost_packets = lost / packet_bytes_,
           .queued = queue > queue_sign,
           .queue_empty = queue<queue_sign / 2, .rising = delivered> kStillRising * earlier_rate},
          sent);
  }
  capacity_.add_delivered(now, passed - lost);
  yield_queue(queue);
  base_.end_round(now, !starting_ && queue >= kHeldQueue);
  if (queue > kLongestQueue && round_.filled_window) shorten_queue(now);
  window_ = std::clamp(window_, kLeastWindowPackets * packet_bytes_, static_cast<double>(UINT32_MAX));
  round_ = {.began = now, .from = answered_, .until = sent};
}

}  // namespace saracast::transport
