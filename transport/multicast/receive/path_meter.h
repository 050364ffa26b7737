#pragma once

#include <algorithm>

#include "transport/flow/rate_meter.h"
#include "transport/wire/extension_pulse.h"

namespace saracast::transport {

// Measures what gets through from one run of a sender, by setting the bytes that arrive against the positions
// that its pulses give.
class PathMeter {
 public:
  void add_packet(Time now, std::uint64_t bytes) {
    arrived_ += bytes;
    largest_ = std::max(largest_, bytes);
    rate_.add(now, bytes);
  }

  // Before the pulse's own bytes are added.
  void add_pulse(const Pulse& pulse) {
    if (!first_position_) {
      first_position_ = position_ = pulse.position;
      arrived_ = 0;
    }
    const auto passed = static_cast<double>(pulse.position - position_);
    position_ = pulse.position;
    const std::uint64_t lost = std::max(lost_, sent() - std::min(sent(), arrived_));
    const double fade = std::max(0.0, 1 - passed / kRecentBytes);
    recent_lost_ = fade * recent_lost_ + static_cast<double>(lost - lost_);
    recent_sent_ = fade * recent_sent_ + passed;
    full_bytes_ = pulse.shape.symbol_bytes;
    if (lost - lost_ >= full_bytes_) ++lossy_pulses_;
    lost_ = lost;
  }

  [[nodiscard]] std::uint64_t lost() const { return lost_; }
  [[nodiscard]] double recent_loss() const {
    return recent_sent_ > 0 ? std::min(1.0, recent_lost_ / recent_sent_) : 0;
  }
  [[nodiscard]] double overall_loss() const {
    return sent() > 0 ? static_cast<double>(lost_) / static_cast<double>(sent()) : 0;
  }
  // Small packets keep coming and no full one ever has: some link's MTU is too small.
  [[nodiscard]] bool loses_full_packets() const {
    return largest_ < full_bytes_ && lossy_pulses_ >= 4 && lost_ >= 32 * full_bytes_ && overall_loss() > 0.8;
  }
  // How much the sender had sent before this receiver began to listen.
  [[nodiscard]] std::uint64_t missed() const { return first_position_.value_or(0); }
  // In bytes a second.
  [[nodiscard]] double rate(Time now) const { return rate_.rate(now); }

 private:
  static constexpr double kRecentBytes = 2 * kMiB;

  [[nodiscard]] std::uint64_t sent() const { return position_ - missed(); }

  std::optional<std::uint64_t> first_position_;
  std::uint64_t position_ = 0;
  std::uint64_t arrived_ = 0;
  std::uint64_t lost_ = 0;
  std::uint64_t largest_ = 0;
  std::uint64_t full_bytes_ = 0;
  // Those that found at least a full packet lost since the one before.
  std::uint64_t lossy_pulses_ = 0;
  double recent_lost_ = 0;
  double recent_sent_ = 0;
  RateMeter rate_;
};

}  // namespace saracast::transport
