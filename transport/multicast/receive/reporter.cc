#include "transport/multicast/receive/reporter.h"

#include <utility>

namespace saracast::transport {
namespace {

constexpr unsigned kEnoughReceipts = 16;
constexpr Duration kLongestReceiptPause = 500ms;
// A hello may be lost, and a sender that finds its own rate is waiting for it.
constexpr unsigned kHellos = 2;
constexpr Duration kLeastHelloPause = 10ms;

}  // namespace

void Reporter::restart(Time now, Phase phase) {
  phase_ = phase;
  since_ = now;
  share_ = random_.fraction();
  tries_ = 0;
}

void Reporter::handle_confirm() {
  if (phase_ == Phase::kReceipt && tries_ > 0) phase_ = Phase::kConfirmed;
}

bool Reporter::released() const {
  return phase_ == Phase::kConfirmed || (phase_ == Phase::kReceipt && tries_ >= kEnoughReceipts);
}

Time Reporter::full_due(const Pulse& pulse) const {
  switch (phase_) {
    case Phase::kHello:
      return since_ + scaled(pulse.hello_spread, share_) +
             (tries_ > 0 ? kLeastHelloPause + pulse.hello_spread : 0ms);
    case Phase::kProgress:
      return since_ + scaled(std::max<Duration>(pulse.report_interval, 100ms), 0.5 + share_);
    case Phase::kReceipt: {
      if (tries_ == 0) return since_ + scaled(pulse.receipt_spread, share_);
      const Duration answer = 2 * pulse.round_trip + pulse.receipt_spread / 32;
      const Duration pause =
          std::min<Duration>(Duration(1ms) * (1U << std::min(tries_, 16U)), kLongestReceiptPause);
      // Few need to try again, so they can do it closer together.
      return since_ + answer + pause +
             scaled(pulse.receipt_spread, share_ / (tries_ < kEnoughReceipts ? 4 : 1));
    }
    case Phase::kConfirmed: break;
  }
  return kNever;
}

Time Reporter::deadline(const Pulse& pulse) const { return owed_ != Kind::kNone ? Time{} : full_due(pulse); }

Reporter::Kind Reporter::poll(Time now, const Pulse& pulse) {
  const Kind owed = std::exchange(owed_, Kind::kNone);
  if (now < full_due(pulse)) return owed;
  since_ = now;
  share_ = random_.fraction();
  ++tries_;
  if (phase_ == Phase::kHello && tries_ >= kHellos) phase_ = Phase::kProgress;
  return Kind::kFull;
}

}  // namespace saracast::transport
