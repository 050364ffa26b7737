#pragma once

#include "common/random.h"
#include "common/time.h"
#include "transport/wire/status.h"

namespace saracast::transport::unicast {

// When a multicast receiver volunteers STATUS, and what it leaves out (Saratoga, 2): after a random delay,
// only for holes that nobody else has just asked for, and otherwise now and then to show that it is
// listening.
class GroupFeedback {
 public:
  static constexpr Duration kPresenceInterval = 400ms;

  GroupFeedback(std::uint32_t session, std::uint64_t seed) : session_(session), random_(seed) {}

  // Only the sender's packets start the timer, so feedback stops when the sender does.
  void hear_sender(Time now) {
    if (due_at_ == kNever) due_at_ = now + kLeastDelay + scaled(kDelaySpread, random_.fraction());
  }
  void hear_receiver(const Status& status) {
    if (due_at_ == kNever || asked_.ranges().size() > kMostAskedRanges) return;
    for (const Range& hole : status.holes) asked_.add(hole);
  }

  // Call at deadline() with all that this receiver has to say. Returns what is left to send of it.
  std::optional<Status> filter(Time now, Status status, bool completed);

  [[nodiscard]] Time deadline() const { return due_at_; }
  // The id of the multicast transfer, which may not be the one that this receiver asked under.
  [[nodiscard]] std::uint32_t session() const { return session_; }

 private:
  static constexpr Duration kLeastDelay = 20ms;
  static constexpr Duration kDelaySpread = 100ms;
  static constexpr std::size_t kMostAskedRanges = 4096;

  std::uint32_t session_;
  Random random_;
  Time due_at_ = kNever;
  Time presence_at_{};
  RangeSet asked_;
};

}  // namespace saracast::transport::unicast
