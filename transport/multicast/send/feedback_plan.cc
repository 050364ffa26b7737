#include "transport/multicast/send/feedback_plan.h"

#include <cmath>

namespace saracast::transport {
namespace {

constexpr Duration kLeastRoundTrip = 1ms;
constexpr Duration kMostRoundTrip = 30s;
// With none expected, the group could be far larger than what has been heard of it.
constexpr double kUnknownGroup = 1000;
constexpr Duration kUnknownHelloSpread = 50ms;
// A group up to this size says hello quickly; one up to kPromptGroup sends its receipts at once.
constexpr double kSmallGroup = 64;
constexpr double kPromptGroup = 8;
// Reports, and for a moment receipts, may take these shares of the sender's rate.
constexpr double kReportBytes = 100;
constexpr double kReportShare = 0.0004;
constexpr double kReceiptShare = 0.01;
constexpr double kLeastReceiptSeconds = 100e-6;
// While busy, the sender takes requests for about this much data at a time.
constexpr double kBatchedBytes = 2 * kMiB;

}  // namespace

void FeedbackPlan::add_round_trip(Duration sample) {
  sample = std::clamp(sample, kLeastRoundTrip, kMostRoundTrip);
  round_trip_ += (sample - round_trip_) / (!measured_ ? 1 : sample > round_trip_ ? 2 : 8);
  measured_ = true;
}

void FeedbackPlan::apply(Pulse& pulse, std::size_t heard, double bytes_per_second, bool busy) const {
  const double known = std::max<double>({1, static_cast<double>(heard), static_cast<double>(expected_)});
  const double group = expected_ > 0 ? known : std::max(kUnknownGroup, 2 * known);
  pulse.group_size = static_cast<std::uint32_t>(group);
  pulse.round_trip = round_trip_;

  // RFC 5401 holds requests back for up to four round trips. A few receivers have little to suppress.
  pulse.backoff = scaled(round_trip_, std::min(4.0, std::log2(group) / 2));
  if (busy) {
    pulse.backoff = std::max(pulse.backoff,
                             std::clamp<Duration>(from_seconds(kBatchedBytes / bytes_per_second), 10ms, 2s));
  }

  const double report_seconds = kReportBytes / bytes_per_second;
  pulse.report_interval =
      std::clamp<Duration>(from_seconds(known * report_seconds / kReportShare), 250ms, 10min);
  pulse.receipt_spread =
      std::min<Duration>(from_seconds(std::max(0.0, known - kPromptGroup) *
                                      std::max(report_seconds / kReceiptShare, kLeastReceiptSeconds)),
                         10min);
  if (known > kSmallGroup) {
    pulse.hello_spread = pulse.report_interval;
  } else {
    pulse.hello_spread =
        expected_ > 0 ? pulse.receipt_spread : std::max(pulse.receipt_spread, kUnknownHelloSpread);
  }
}

}  // namespace saracast::transport
