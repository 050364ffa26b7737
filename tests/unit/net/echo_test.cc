#include <doctest/doctest.h>

#include <set>

#include "transport/echo/pinger.h"
#include "transport/echo/responder.h"

namespace saracast::transport {
namespace {

constexpr Endpoint kAsker = Endpoint::v4(1, 1);
constexpr Endpoint kAnswerer = Endpoint::v4(2, 2);
constexpr Time kEchoStart{1h};

Bytes echo_bytes(const Pup& pup) {
  Bytes datagram;
  write_echo(pup, datagram);
  return datagram;
}

template <typename Engine>
Bytes next_datagram(Engine& engine) {
  Outbox outbox;
  engine.poll_transmit(engine.deadline(), outbox);
  REQUIRE(outbox.datagrams().size() == 1);
  const ByteView bytes = outbox.bytes(outbox.datagrams()[0]);
  return {bytes.begin(), bytes.end()};
}

Bytes answer_to(const Bytes& question) {
  EchoResponder responder(EchoResponder::Role::kReceiver, "north", 1);
  REQUIRE(responder.handle_packet(kEchoStart, kAsker, question));
  return next_datagram(responder);
}

}  // namespace

TEST_CASE("Pup's checksum adds with end-around carry, then rotates") {
  CHECK(pup_checksum(Bytes{0x80, 0x01}) == 0x0003);
  CHECK(pup_checksum(Bytes{0x80, 0x01, 0xFF, 0xFE}) == 0x0004);
  CHECK(pup_checksum(Bytes{0xFF, 0xFF}) == 0);
}

TEST_CASE("an answer swaps the ports, and is exactly as long as its question") {
  for (const std::size_t size : {0, 5, 6, 9, 104, 532}) {
    const Bytes question = echo_bytes({.id = 7, .source = 99, .contents = Bytes(size)});
    CHECK(question.size() == 24 + size + size % 2);
    const Bytes answer = answer_to(question);
    CHECK(answer.size() == question.size());
    const Pup pup = parse_echo(answer).value();
    CHECK((pup.intact && pup.type == PupType::kImAnEcho && pup.id == 7));
    CHECK((pup.destination == 99 && pup.source == kPupEchoSocket));
    if (size >= 6) CHECK(read_echo_signature(pup.contents)->name == std::string("north").substr(0, size - 6));
  }
}

TEST_CASE("a damaged or misdirected question gets ImABadEcho, and anything else nothing") {
  Bytes question = echo_bytes({.contents = Bytes(10)});
  question[25] ^= 1;
  CHECK(parse_echo(answer_to(question))->type == PupType::kImABadEcho);
  CHECK(parse_echo(answer_to(echo_bytes({.destination = 6})))->type == PupType::kImABadEcho);

  EchoResponder responder(EchoResponder::Role::kServer, "", 1);
  CHECK_FALSE(responder.handle_packet(kEchoStart, kAsker, answer_to(question)));
  for (std::size_t size = 0; size < question.size(); ++size)
    CHECK_FALSE(responder.handle_packet(kEchoStart, kAsker, ByteView(question).first(size)));
}

TEST_CASE("answers are spread out, and a flood of questions draws few") {
  std::set<Time> times;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    EchoResponder responder(EchoResponder::Role::kReceiver, "", seed);
    responder.handle_packet(kEchoStart, kAsker, echo_bytes({}));
    times.insert(responder.deadline());
  }
  CHECK(*times.rbegin() - *times.begin() > 50ms);

  EchoResponder responder(EchoResponder::Role::kReceiver, "", 1);
  int taken = 0;
  for (Time now = kEchoStart; now < kEchoStart + 2s; now += 1ms)
    taken += responder.handle_packet(now, kAsker, echo_bytes({})) ? 1 : 0;
  CHECK(taken == 50);
}

TEST_CASE("the pinger counts each answer once, and leaves the responder's delay out of the round trip") {
  Pinger pinger(kEchoStart, {.to = kAnswerer, .count = 4, .interval = 200ms, .wait = 1s, .socket = 77});
  EchoResponder responder(EchoResponder::Role::kSender, "south", 5);
  for (int n = 0; n < 4; ++n) {
    const Time asked = pinger.deadline();
    const Bytes question = next_datagram(pinger);
    if (n == 2) continue;
    responder.handle_packet(asked + 3ms, kAsker, question);
    const Time answered = responder.deadline();
    const Bytes answer = next_datagram(responder);
    pinger.handle_packet(answered + 4ms, kAnswerer, answer);
    pinger.handle_packet(answered + 90ms, kAnswerer, answer);
  }
  pinger.handle_packet(kEchoStart, kAsker, answer_to(echo_bytes({.source = 78, .contents = Bytes(20)})));
  REQUIRE(pinger.tallies().size() == 1);
  const Pinger::Tally& tally = pinger.tallies().at(kAnswerer);
  CHECK(tally.signature.name == "south");
  CHECK(tally.answered.count() == 3);
  CHECK((tally.least >= 7ms && tally.most <= 7ms + 1us));

  CHECK(pinger.deadline() == kEchoStart + 1600ms);
  Outbox outbox;
  pinger.poll_transmit(pinger.deadline(), outbox);
  CHECK((pinger.finished() && outbox.empty()));
}

}  // namespace saracast::transport
