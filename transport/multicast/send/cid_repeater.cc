#include "transport/multicast/send/cid_repeater.h"

namespace saracast::transport {
namespace {

constexpr std::uint64_t kBytesBetweenCids = 2 * kMiB;
constexpr std::uint64_t kCidDilution = 100;
constexpr Duration kHeartbeat = 2s;
// With no pulse to name it, a receiver can't ask for a CID that it has lost. It must come again before the
// sender ends.
constexpr Duration kPlainHeartbeat = 200ms;

}  // namespace

void CidRepeater::set_programme(const Programme& programme) {
  pass_ = std::make_shared<const Pass>(
      programme.cid, programme.cid_bytes,
      PassPlan{.symbol_bytes = settings_.shape().symbol_bytes, .redundancy = &settings_.redundancy});
  window_.reset();
  last_programme_ = programme.last;
  owe();
}

std::optional<Emission> CidRepeater::next(Time now, std::uint64_t position, double bytes_per_second) {
  while (ready(now, position)) {
    if (!window_) {
      window_.emplace(std::vector{pass_}, std::nullopt);
      owed_ -= owed_ > 0 ? 1 : 0;
      due_position_ = position;
    }
    if (auto emission = window_->next()) return emission;
    window_.reset();
    const std::uint64_t spacing = (position - due_position_) * kCidDilution;
    const Duration heartbeat = settings_.plain && last_programme_ ? kPlainHeartbeat : kHeartbeat;
    due_position_ = position + std::max(spacing, kBytesBetweenCids);
    due_ = now + std::max(heartbeat, from_seconds(static_cast<double>(spacing) / bytes_per_second));
  }
  return std::nullopt;
}

}  // namespace saracast::transport
