#include <doctest/doctest.h>

#include <set>

#include "common/random.h"
#include "transport/seal/gate.h"

namespace saracast::transport {
namespace {

constexpr GroupKey kTestKey{1, 2, 3};
const Bytes kSecret{0x23, 's', 'e', 'c', 'r', 'e', 't'};

std::vector<Bytes> seal_many(Sealer sealer, std::size_t count) {
  std::vector<Bytes> packets(count);
  for (Bytes& packet : packets) sealer.seal(kSecret, packet);
  return packets;
}

bool opens(Opener& opener, const Bytes& packet) {
  const Unsealed opened = opener.open(*parse_sealed(packet));
  return opened.verdict == SealVerdict::kAccepted && text_of(opened.datagram) == text_of(kSecret);
}

}  // namespace

TEST_CASE("the format stays as it is: a packet made with Node.js's crypto module opens") {
  Opener opener(kTestKey, {});
  CHECK(opens(opener, {0x35, 0x01, 0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x00,
                       0x01, 0x02, 0x03, 0x10, 0x8b, 0xb8, 0x3a, 0x12, 0x80, 0x25, 0x58, 0x9b, 0x6f,
                       0x0b, 0x88, 0x1c, 0xfd, 0x6c, 0x8a, 0xe5, 0x93, 0x23, 0xa2, 0x65, 0x05, 0x4e}));
}

TEST_CASE("a change to any bit or to the length is refused, and harms nothing") {
  const Bytes packet = seal_many(Sealer(kTestKey), 1)[0];
  CHECK(packet.size() == kSecret.size() + kSealBytes);
  CHECK(text_of(packet).find("secret") == std::string_view::npos);
  Gate gate(kTestKey);
  for (std::size_t bit = 0; bit < 8 * packet.size(); ++bit) {
    Bytes altered = packet;
    altered[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
    CHECK(gate.admit(altered).verdict != SealVerdict::kAccepted);
    CHECK(gate.admit(ByteView(packet).first(bit / 8)).verdict != SealVerdict::kAccepted);
  }
  CHECK(gate.admit(packet).verdict == SealVerdict::kAccepted);
}

TEST_CASE("each packet opens once, in any order that the window covers, from any point of joining") {
  const std::vector<Bytes> packets = seal_many(Sealer(kTestKey), 4 * Opener::kWindowPackets);
  Opener opener(kTestKey, {});
  Random random(1);
  std::set<std::uint64_t> seen;
  for (std::uint64_t front = Opener::kWindowPackets + 500; front < packets.size(); front += random.below(4)) {
    const std::uint64_t n = front - random.below(Opener::kWindowPackets + 500);
    const bool in_window = seen.empty() || n + Opener::kWindowPackets > *seen.rbegin();
    REQUIRE(opens(opener, packets[n]) == (in_window && seen.insert(n).second));
  }
}

TEST_CASE("a run that has been put to sleep still refuses replays, and goes on") {
  Opener opener(kTestKey, {.awake_runs = 2, .sleeping_runs = 8});
  std::vector<std::vector<Bytes>> runs(10);
  for (auto& run : runs) run = seal_many(Sealer(kTestKey), 3);
  for (const auto& run : runs) CHECK(opens(opener, run[0]));
  // Strangers take no place in the table.
  for (int n = 0; n < 20; ++n) CHECK_FALSE(opens(opener, seal_many(Sealer(GroupKey{9}), 1)[0]));
  for (const auto& run : runs) {
    CHECK_FALSE(opens(opener, run[0]));
    CHECK(opens(opener, run[2]));
    CHECK_FALSE(opens(opener, run[0]));
    CHECK(opens(opener, run[1]));
  }
  // One run too many, and the one heard longest ago is forgotten.
  CHECK(opens(opener, seal_many(Sealer(kTestKey), 1)[0]));
  CHECK_FALSE(opens(opener, runs[1][0]));
  CHECK(opens(opener, runs[0][0]));
}

TEST_CASE("a sealer takes a new salt before it would reuse a nonce") {
  Opener opener(kTestKey, {});
  std::set<Salt> salts;
  for (const Bytes& packet : seal_many(Sealer(kTestKey, 4), 10)) {
    CHECK(opens(opener, packet));
    salts.insert(parse_sealed(packet)->salt);
  }
  CHECK(salts.size() == 3);
}

TEST_CASE("a gate refuses its own packets, and blames no key for noise") {
  Gate gate(kTestKey);
  Bytes own;
  gate.wrap(kSecret, true, own);
  CHECK(gate.admit(own).verdict == SealVerdict::kDropped);
  CHECK(gate.admit(Bytes{0xFF, 1, 2}).verdict == SealVerdict::kDropped);
  CHECK(gate.admit(kSecret).verdict == SealVerdict::kPeerWithoutKey);
  CHECK(Gate(GroupKey{9}).admit(own).verdict == SealVerdict::kWrongKey);
  CHECK(Gate(std::nullopt).admit(own).verdict == SealVerdict::kMissingKey);
}

}  // namespace saracast::transport
