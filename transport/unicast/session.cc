#include "transport/unicast/session.h"

#include <fmt/core.h>

#include <algorithm>

namespace saracast::transport::unicast {
namespace {

// Three bytes out for each byte in, as QUIC allows (RFC 9000, 8.1), and enough to begin with.
constexpr std::size_t kCreditPerByte = 3;
constexpr std::int64_t kFirstCreditBytes = 512;
constexpr std::int64_t kMostCreditBytes = 64 * kKiB;
// A failure STATUS is repeated "at a low rate" while packets keep coming (Saratoga, 6.1.4).
constexpr Duration kFailureRepeat = 50ms;

}  // namespace

Session::Session(Time now, SessionSetup setup)
    : setup_(std::move(setup)),
      credit_(kFirstCreditBytes),
      heard_at_(now),
      expires_at_(now + setup_.patience) {}

void Session::handle_packet(const Arrival& arrival, const DraftPacket& packet) {
  const std::optional<std::uint32_t> id = session_of(packet);
  if (arrival.route == Route::kGroup ? !overhear(arrival, packet) : id && id != setup_.id) return;
  if (id) {
    answered_ = true;
    heard_at_ = arrival.now;
    excuse_silence(arrival.now);
    const auto earned = static_cast<std::int64_t>(kCreditPerByte * (arrival.bytes + setup_.overhead_bytes));
    credit_ = std::min(credit_ + earned, kMostCreditBytes);
  }
  if (const auto* status = std::get_if<Status>(&packet); status && status->code != StatusCode::kSuccess) {
    if (!verdict_) handle_failure(arrival, status->code);
  } else if (!verdict_ || verdict_->ok()) {
    receive(arrival, packet);
  } else if (arrival.now >= failure_at_) {
    failure_owed_ = true;
  }
}

void Session::handle_failure(const Arrival& /*arrival*/, StatusCode code) { end({code, describe(code)}); }

void Session::poll_transmit(Time now, Outboxes& out) {
  if (!verdict_ || verdict_->ok()) transmit(now, out);
  if (!verdict_ && now >= expires_at_) fail(expiry());
  if (now >= request_at_) {
    send(out.udp, setup_.peer, *setup_.request);
    request_at_ = now + request_interval_;
    request_interval_ = std::min(2 * request_interval_, keepalive_interval());
  }
  if (failure_owed_) {
    send(out.udp, setup_.peer, Status{.session = setup_.id, .code = verdict_->code, .voluntary = true});
    failure_owed_ = false;
    failure_at_ = now + kFailureRepeat;
  }
}

Time Session::deadline() const {
  if (verdict_) return verdict_->ok() ? next_deadline() : kNever;
  return std::min({expires_at_, request_at_, next_deadline()});
}

Verdict Session::expiry() const {
  const double seconds = to_seconds(setup_.patience);
  if (answered_) return {StatusCode::kTimedOut, fmt::format("the peer has been silent for {:g} s", seconds)};
  return {StatusCode::kTimedOut,
          fmt::format("no answer in {:g} s: check the address, port and firewall, and that both ends have "
                      "the same key or none",
                      seconds)};
}

void Session::fail(Verdict verdict) {
  if (verdict_) return;
  end(std::move(verdict));
  failure_owed_ = true;
}

void Session::end(Verdict verdict) {
  verdict_ = std::move(verdict);
  stop_requesting();
  close();
}

void Session::start_requesting(Time now) {
  if (!setup_.request) return;
  request_at_ = now;
  excuse_silence(now);
}

}  // namespace saracast::transport::unicast
