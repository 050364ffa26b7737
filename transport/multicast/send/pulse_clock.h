#pragma once

#include "transport/wire/extension.h"

namespace saracast::transport {

// Says when a PULSE is due: every so many packets, at once when the data stops, and then ever more rarely.
class PulseClock {
 public:
  explicit PulseClock(Time start) : start_(start) {}

  // Never less than the last pulse's, and less than the next one's.
  [[nodiscard]] Stamp stamp(Time now) const {
    return std::max(last_stamp_, std::chrono::floor<Stamp>(now - start_));
  }
  [[nodiscard]] Time time_of(Stamp stamp) const { return start_ + stamp; }

  void owe(unsigned pulses) { owed_ = std::max(owed_, pulses); }
  void count_packet() { ++packets_; }
  // Nothing more can be sent for now, so pulses must come by the clock, the first after `gap`. If the content
  // has run out, receivers are told at once.
  void pause(Duration gap, bool content_ran_out) {
    if (packets_ == 0 && gap_ != kFlowing) return;
    if (packets_ > 0 && content_ran_out) owe(1);
    gap_ = gap;
    due_ = std::min(due_, last_ + gap_);
  }

  [[nodiscard]] Time due() const { return owed_ > 0 || packets_ >= kPacketsPerPulse ? Time{} : due_; }
  // Returns the stamp for a pulse that goes now. `longest` bounds the gap to the next.
  Stamp beat(Time now, Duration flowing_gap, Duration longest) {
    if (packets_ > 0 && owed_ == 0) gap_ = kFlowing;
    last_ = now;
    due_ = now + (gap_ == kFlowing ? flowing_gap : gap_);
    if (gap_ != kFlowing && owed_ == 0) gap_ = std::min(2 * gap_, longest);
    owed_ -= owed_ > 0 ? 1 : 0;
    packets_ = 0;
    return last_stamp_ = stamp(now) + Stamp(1);
  }

 private:
  // Two full trains of segmentation offload. The pulse rides as the short last segment.
  static constexpr unsigned kPacketsPerPulse = 88;
  static constexpr Duration kFlowing = Duration::zero();

  Time start_;
  Time last_{};
  Time due_{};
  Duration gap_ = kFlowing;
  Stamp last_stamp_{};
  unsigned owed_ = 0;
  unsigned packets_ = 0;
};

}  // namespace saracast::transport
