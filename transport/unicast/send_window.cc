#include "transport/unicast/send_window.h"

#include <algorithm>
#include <utility>

namespace saracast::transport::unicast {

SendWindow::SendWindow(Time now, std::size_t packet_bytes, std::uint64_t room, Pacer* fixed)
    : path_(static_cast<std::uint32_t>(packet_bytes)), fixed_(fixed), room_(room) {
  own_.set_rate(now, path_.pacing_rate());
}

void SendWindow::spend(Time now, std::uint64_t bytes) {
  position_ += bytes;
  (fixed_ ? *fixed_ : own_).spend(now, bytes);
}

void SendWindow::handle_answer(Time now, const ProbeLog::Probe& probe) {
  const Duration round_trip = now - probe.sent_at;
  least_round_trip_ = std::min(least_round_trip_.value_or(round_trip), round_trip);
  answered_ = probe.position;
  path_.handle_sample(now, {.answered = answered_,
                            .sent = position_,
                            .lost = std::exchange(lost_, 0),
                            .round_trip = round_trip,
                            .room = room_});
  own_.set_rate(now, path_.pacing_rate());
}

// A fixed rate ignores loss and delay, but still stops for a receiver that doesn't answer.
std::uint64_t SendWindow::size() const {
  if (!fixed_) return path_.window();
  return room_ + static_cast<std::uint64_t>(2 * fixed_->rate() * to_seconds(least_round_trip_.value_or(0s)));
}

}  // namespace saracast::transport::unicast
