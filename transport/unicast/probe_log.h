#pragma once

#include <deque>

#include "common/time.h"
#include "transport/wire/status.h"

namespace saracast::transport::unicast {

// A probe is an empty DATA that asks for STATUS. The log tells which probe a STATUS answers, and so the round
// trip, and which holes may only be bytes that were still on their way.
class ProbeLog {
 public:
  struct Probe {
    std::uint32_t number = 0;
    Time sent_at{};
    // The IP bytes sent in all, and the offset that the probe bore.
    std::uint64_t position = 0;
    std::uint64_t offset = 0;
    // The content sent since the probe before.
    RangeSet carried{};
  };

  // The secret goes in each timestamp, so that an echo shows that the peer heard us.
  explicit ProbeLog(std::uint64_t secret) : secret_(secret) {}

  void note_payload(Range range) { carried_.add(range); }
  // Returns the probe's timestamp.
  Timestamp add(Time now, std::uint64_t position, std::uint64_t offset);

  // The number of the probe whose timestamp this STATUS repeats.
  [[nodiscard]] std::optional<std::uint32_t> echoed(const Status& status) const;
  // Whether a newer STATUS has overtaken this one.
  [[nodiscard]] bool stale(const Status& status) const {
    return echoed(status).value_or(answered_) < answered_;
  }
  // Takes the probe that is answered, if any, and forgets those before it. A peer that echoes nothing is
  // matched by In-Response-To, or failing that is taken to have seen what was sent by `surely_seen`.
  std::optional<Probe> answer(const Status& status, Time surely_seen);
  // The content sent after the last probe that was answered.
  [[nodiscard]] RangeSet in_flight() const;

  [[nodiscard]] bool waiting() const { return !probes_.empty(); }
  [[nodiscard]] std::uint64_t unprobed_bytes() const { return carried_.count(); }
  [[nodiscard]] bool peer_echoes() const { return peer_echoes_; }
  // Of the latest probe. The first is 1.
  [[nodiscard]] std::uint32_t number() const { return number_; }

 private:
  [[nodiscard]] std::optional<std::uint32_t> guess(const Status& status, Time surely_seen) const;

  std::uint64_t secret_;
  std::uint32_t number_ = 0;
  std::uint32_t answered_ = 0;
  bool peer_echoes_ = false;
  std::deque<Probe> probes_;
  RangeSet carried_;
};

}  // namespace saracast::transport::unicast
