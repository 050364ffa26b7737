#include "transport/unicast/probe_log.h"

#include <utility>

namespace saracast::transport::unicast {
namespace {

constexpr std::size_t kMostProbes = 1024;

}  // namespace

// The secret, the probe's number, and zeros: a last byte of zero means a local format (Saratoga, appendix A).
Timestamp ProbeLog::add(Time now, std::uint64_t position, std::uint64_t offset) {
  if (probes_.size() == kMostProbes) probes_.pop_front();
  probes_.push_back({++number_, now, position, offset, std::exchange(carried_, {})});
  Timestamp timestamp{};
  for (unsigned n = 0; n < 8; ++n) timestamp[7 - n] = static_cast<std::uint8_t>(secret_ >> 8 * n);
  for (unsigned n = 0; n < 4; ++n) timestamp[11 - n] = static_cast<std::uint8_t>(number_ >> 8 * n);
  return timestamp;
}

std::optional<std::uint32_t> ProbeLog::echoed(const Status& status) const {
  if (!status.timestamp) return std::nullopt;
  ByteReader in(*status.timestamp);
  if (in.u64() != secret_) return std::nullopt;
  return in.u32();
}

std::optional<std::uint32_t> ProbeLog::guess(const Status& status, Time surely_seen) const {
  std::optional<std::uint32_t> number;
  // This is how a put is accepted, and it may have been sent before any probe.
  if (status.voluntary && (status.lacks_metadata || status.progress == 0) && status.holes.empty())
    return number;
  for (const Probe& probe : probes_) {
    if (!status.voluntary && status.in_response_to == probe.offset) return probe.number;
    if (probe.sent_at <= surely_seen) number = probe.number;
  }
  // Some peers always leave In-Response-To at zero.
  if (!number && waiting() && !status.voluntary && status.in_response_to == 0) return probes_.front().number;
  return number;
}

std::optional<ProbeLog::Probe> ProbeLog::answer(const Status& status, Time surely_seen) {
  std::optional<std::uint32_t> number = echoed(status);
  peer_echoes_ |= number.has_value();
  // A voluntary STATUS repeats an old timestamp, and may come from a receiver that holds its answer back.
  if (status.voluntary) number.reset();
  if (!peer_echoes_) number = guess(status, surely_seen);

  std::optional<Probe> answered;
  for (; number && waiting() && probes_.front().number <= *number; probes_.pop_front()) {
    // A guess must not make the round trip seem shorter than it is.
    if (answered && !peer_echoes_) probes_.front().sent_at = answered->sent_at;
    answered_ = probes_.front().number;
    answered = std::move(probes_.front());
  }
  return answered;
}

RangeSet ProbeLog::in_flight() const {
  RangeSet all;
  for (const Probe& probe : probes_) all.add(probe.carried);
  all.add(carried_);
  return all;
}

}  // namespace saracast::transport::unicast
