#include "common/bytes.h"

#include <doctest/doctest.h>

#include "common/random.h"

namespace saracast {
namespace {

Bytes sdnv_of(std::uint64_t value) {
  Bytes bytes;
  ByteWriter(bytes).sdnv(value);
  return bytes;
}

TEST_CASE("SDNVs encode as their specification's examples") {
  CHECK(sdnv_of(0x7F) == Bytes{0x7F});
  CHECK(sdnv_of(0xABC) == Bytes{0x95, 0x3C});
  CHECK(sdnv_of(0x1234) == Bytes{0xA4, 0x34});
  CHECK(sdnv_of(0x4234) == Bytes{0x81, 0x84, 0x34});
}

TEST_CASE("SDNVs of every length round-trip") {
  Random random(2);
  for (unsigned n = 0; n < 640; ++n) {
    const std::uint64_t value = n == 0 ? UINT64_MAX : random.next() >> (n % 64);
    const Bytes bytes = sdnv_of(value);
    ByteReader in(bytes);
    CHECK(in.sdnv() == value);
    CHECK((in.ok() && in.left() == 0));
  }
}

TEST_CASE("an SDNV that is cut short, too long or too large is refused") {
  Bytes overflowing(10, 0xFF);
  overflowing.back() = 0x7F;
  for (const Bytes& bytes : {Bytes{}, Bytes{0x81}, Bytes(11, 0x80), overflowing}) {
    ByteReader in(bytes);
    in.sdnv();
    CHECK(!in.ok());
  }
  const Bytes bytes = sdnv_of(256);
  ByteReader in(bytes);
  in.sdnv(255);
  CHECK(!in.ok());
}

}  // namespace
}  // namespace saracast
