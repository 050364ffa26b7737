#include "transport/echo/responder.h"

#include <algorithm>

namespace saracast::transport {
namespace {

// Spreads a large group's answers, so that they don't overrun the asker.
constexpr Duration kEchoJitter = 100ms;
// Twenty answers a second, and at most ten at once.
constexpr Duration kEchoCost = 50ms;
constexpr Duration kEchoBurst = 10 * kEchoCost;

}  // namespace

EchoResponder::EchoResponder(Role role, std::string name, std::uint64_t seed)
    : role_(role), name_(std::move(name)), random_(seed) {}

bool EchoResponder::handle_packet(Time now, const Endpoint& from, ByteView datagram) {
  std::optional<Pup> pup = parse_echo(datagram);
  if (!pup || pup->type != PupType::kEchoMe || budget_spent_until_ >= now + kEchoBurst) return false;
  budget_spent_until_ = std::max(budget_spent_until_, now) + kEchoCost;
  waiting_.emplace(now + scaled(kEchoJitter, random_.fraction()), Question{from, now, std::move(*pup)});
  return true;
}

void EchoResponder::poll_transmit(Time now, Outbox& outbox) {
  for (; deadline() <= now; waiting_.erase(waiting_.begin())) {
    Question& question = waiting_.begin()->second;
    Pup& pup = question.pup;
    pup.type = pup.intact && pup.destination == kPupEchoSocket ? PupType::kImAnEcho : PupType::kImABadEcho;
    std::swap(pup.source, pup.destination);
    const auto held_us = static_cast<std::uint32_t>((now - question.heard) / 1us);
    sign_echo({held_us, static_cast<std::uint8_t>(role_), name_}, pup.contents);
    outbox.add(question.from, [&](Bytes& out) { write_echo(pup, out); });
  }
}

}  // namespace saracast::transport
