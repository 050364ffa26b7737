#pragma once

#include <deque>
#include <optional>

#include "common/random.h"
#include "transport/wire/extension_need.h"

namespace saracast::transport {

// When to ask, and what to leave out because it has been asked already (RFC 5401, 3.2).
//
// A round begins when something is found lacking. It ends after a random backoff, drawn so that very few of a
// large group come early. Only what was lacking at its beginning is asked for then: a later loss waits for a
// round of its own, which everyone who shares that loss begins at the same moment.
class RequestTimer {
 public:
  struct Timing {
    std::uint32_t group_size = 1;
    Duration backoff{};
    // How long an answer may take. For whole sessions and holes it may be longer.
    Duration hold{};
    Duration bulk_hold{};
  };

  explicit RequestTimer(const Timing& timing) : timing_(timing) {}

  void set_timing(Time now, const Timing& timing);
  // Anyone's request, this receiver's own included.
  void note_asked(Time now, const Wants& wants);
  void leave_out_asked(Time now, Wants& wants);

  void begin_round(Time now, Wants lacking, Random& random);
  [[nodiscard]] bool in_round() const { return round_.has_value(); }
  [[nodiscard]] Time round_end() const { return round_ ? round_->end : kNever; }
  // Cuts `lacking` down to what the round began with, and ends the round.
  void end_round(Wants& lacking);

 private:
  struct Round {
    Time end{};
    double share = 0;
    Wants lacking;
  };
  struct Asked {
    Time at{};
    Wants wants;
    std::size_t entries = 0;
  };

  void expire(Time now);

  Timing timing_;
  std::optional<Round> round_;
  std::deque<Asked> asked_;
};

}  // namespace saracast::transport
