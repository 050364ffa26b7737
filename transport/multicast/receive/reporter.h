#pragma once

#include "common/random.h"
#include "transport/wire/extension_pulse.h"
#include "transport/wire/extension_report.h"

namespace saracast::transport {

// When to send reports to one run of a sender: a hello, then one now and then, at once as a guide, and at
// last the receipt, until that is confirmed. Delays follow the latest pulse, so a group that turns out to be
// large slows its members down before most of them have spoken.
class Reporter {
 public:
  enum class Kind : std::uint8_t { kNone, kAnswer, kFull };

  Reporter(Time now, std::uint64_t seed) : random_(seed) { restart(now, Phase::kHello); }

  // A new instance, or one that isn't whole after all.
  void begin_receiving(Time now) { restart(now, Phase::kHello); }
  void begin_receipt(Time now) { restart(now, Phase::kReceipt); }
  void handle_confirm();
  void owe(Kind kind) { owed_ = std::max(owed_, kind); }

  // What to send now, which then counts as sent.
  Kind poll(Time now, const Pulse& pulse);
  [[nodiscard]] Time deadline(const Pulse& pulse) const;
  // The receipt is confirmed, or has been tried often enough for a receiver that wants to leave.
  [[nodiscard]] bool released() const;

 private:
  enum class Phase : std::uint8_t { kHello, kProgress, kReceipt, kConfirmed };

  void restart(Time now, Phase phase);
  [[nodiscard]] Time full_due(const Pulse& pulse) const;

  Random random_;
  Phase phase_ = Phase::kHello;
  Kind owed_ = Kind::kNone;
  Time since_{};
  double share_ = 0;
  unsigned tries_ = 0;
};

}  // namespace saracast::transport
