#pragma once

#include "transport/flow/pacer.h"
#include "transport/flow/path_controller.h"
#include "transport/unicast/probe_log.h"

namespace saracast::transport::unicast {

// Waking this much after the pacer is ready lets packets gather into a batch.
inline constexpr Duration kBatchWait = 500us;

// When a unicast sender may send: at the rate that the path controller finds, or at a fixed one.
class SendWindow {
 public:
  // `fixed` is null, or outlives the window and may be shared with others.
  SendWindow(Time now, std::size_t packet_bytes, std::uint64_t room, Pacer* fixed);

  void spend(Time now, std::uint64_t bytes);
  // The bytes are those newly found lost.
  void note_loss(std::uint64_t bytes) { lost_ += bytes; }
  void handle_answer(Time now, const ProbeLog::Probe& probe);

  [[nodiscard]] bool open() const { return position_ < answered_ + size(); }
  [[nodiscard]] Time ready_at() const { return (fixed_ ? *fixed_ : own_).ready_at(); }
  [[nodiscard]] std::uint64_t size() const;
  [[nodiscard]] std::uint64_t position() const { return position_; }
  [[nodiscard]] Duration round_trip() const { return path_.round_trip(); }
  // In bytes a second, or zero if not yet known.
  [[nodiscard]] double delivery_rate() const { return path_.delivery_rate(); }

 private:
  PathController path_;
  Pacer own_;
  Pacer* fixed_;
  std::uint64_t room_;
  std::uint64_t position_ = 0;
  std::uint64_t answered_ = 0;
  std::uint64_t lost_ = 0;
  std::optional<Duration> least_round_trip_;
};

}  // namespace saracast::transport::unicast
