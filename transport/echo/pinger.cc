#include "transport/echo/pinger.h"

#include <algorithm>

namespace saracast::transport {
namespace {

// Leaves room for a signature with any host name.
constexpr std::size_t kQuestionContentBytes = 104;
constexpr std::size_t kMostResponders = 65'536;

}  // namespace

void Pinger::handle_packet(Time now, const Endpoint& from, ByteView datagram) {
  const std::optional<Pup> pup = parse_echo(datagram);
  if (!pup || !pup->intact || (pup->type != PupType::kImAnEcho && pup->type != PupType::kImABadEcho)) return;
  if (pup->destination != plan_.socket || pup->id >= asked_at_.size()) return;
  const std::optional<EchoSignature> signature = read_echo_signature(pup->contents);
  if (!signature || (tallies_.size() == kMostResponders && !tallies_.contains(from))) return;

  Tally& tally = tallies_[from];
  if (tally.answered.contains(pup->id)) return;
  tally.answered.add(pup->id);
  tally.signature = *signature;
  if (pup->type == PupType::kImABadEcho) ++tally.damaged;
  const Duration round_trip = std::max<Duration>(now - asked_at_[pup->id] - signature->held_us * 1us, 0s);
  tally.least = std::min(tally.least, round_trip);
  tally.most = std::max(tally.most, round_trip);
  tally.total += round_trip;
}

void Pinger::poll_transmit(Time now, Outbox& outbox) {
  if (now < deadline_) return;
  if (asked_at_.size() == plan_.count) {
    deadline_ = kNever;
    return;
  }
  const Pup question{.id = static_cast<std::uint32_t>(asked_at_.size()),
                     .source = plan_.socket,
                     .contents = Bytes(kQuestionContentBytes)};
  outbox.add(plan_.to, [&](Bytes& out) { write_echo(question, out); });
  asked_at_.push_back(now);
  deadline_ = now + (asked_at_.size() == plan_.count ? plan_.wait : plan_.interval);
}

}  // namespace saracast::transport
