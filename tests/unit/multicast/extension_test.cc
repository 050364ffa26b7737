#include <doctest/doctest.h>

#include "common/random.h"
#include "transport/wire/extension_need.h"
#include "transport/wire/extension_pulse.h"
#include "transport/wire/extension_repair.h"
#include "transport/wire/extension_report.h"

namespace saracast::transport {
namespace {

template <typename Packet>
Bytes encoded(const Packet& packet) {
  Bytes bytes;
  encode(packet, bytes);
  return bytes;
}

Toi any_toi(Random& random) { return Toi{static_cast<std::uint32_t>(random.next())}; }
Stamp any_stamp(Random& random) { return Stamp(random.below(1000000000)); }

// These bytes are a promise to other releases.
TEST_CASE("extension packets of version 1 encode byte for byte") {
  Pulse pulse{.carousel = CarouselId{0x0102030405060708},
              .channel = 9,
              .run = RunId{10},
              .cid = Toi{11},
              .closing = true,
              .stamp = 128us,
              .position = 1,
              .cycle = 2,
              .shape = {1456, 207},
              .redundancy_percent = 23,
              .group_size = 4,
              .round_trip = 5us,
              .backoff = 6us,
              .hello_spread = 7us,
              .receipt_spread = 8us,
              .report_interval = 9us};
  pulse.ahead.push_back({3, 5});
  pulse.cursors.push_back({Toi{3}, 7});
  pulse.guides.push_back(ReceiverId{12});
  CHECK(encoded(pulse) == Bytes{0x30, 1, 1,  2, 3,    4, 5, 6, 7,    8,    0,    0,    0,  9, 0, 0, 0, 10, 0,
                                0,    0, 11, 2, 0x81, 0, 1, 2, 0x8B, 0x30, 0x81, 0x4F, 23, 4, 5, 6, 7, 8,  9,
                                1,    3, 2,  1, 0,    0, 0, 3, 7,    1,    0,    0,    0,  0, 0, 0, 0, 12});

  const Bytes symbol{0xAA, 0xBB};
  CHECK(encoded(Repair{Toi{7}, 300, {{2, 100}, 1, 200}, symbol}) ==
        Bytes{0x31, 1, 0, 0, 0, 7, 1, 0x82, 0x2C, 100, 1, 200, 0xAA, 0xBB});

  Need need{.run = RunId{1}, .receiver = ReceiverId{2}, .wants_echo = true, .as_of = 3us, .loss = 0.0004};
  need.wants.parts[Toi{5}] = {.blocks = {{1, 9}, {3, 8}}, .holes = RangeSet({10, 30})};
  need.wants.whole.add(Range{6, 9});
  Bytes bytes;
  encode_some(need, 1472, bytes);
  CHECK(bytes == Bytes{0x32, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0,  0,  0, 2, 1, 3,
                       4,    3, 5, 9, 1, 8, 2, 0, 4, 0, 20, 10, 0, 0, 1, 3});

  const Report report{RunId{1}, ReceiverId{2},
                      3us,      4,
                      5us,      6,
                      7,        Report::Detail{Toi{8}, Standing::kWhole, 9, 1, 0, 10, "a", ""}};
  CHECK(encoded(report) == Bytes{0x33, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0,    0,    2, 1,  3, 4,   5,
                                 6,    7, 0, 0, 0, 8, 1, 0, 0, 0, 9, 0xCE, 0x10, 0, 10, 1, 'a', 0});
  CHECK(encoded(Confirm{RunId{1}, Toi{2}, {ReceiverId{3}}}) ==
        Bytes{0x34, 1, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 3});
}

TEST_CASE("pulses and reports round-trip, and are refused when cut short or of another version") {
  Random random(1);
  for (int n = 0; n < 100; ++n) {
    Pulse pulse{.carousel = CarouselId{random.next()},
                .cid = any_toi(random),
                .one_way = random.chance(0.5),
                .repairing = random.chance(0.5),
                .resending = random.chance(0.5),
                .stamp = any_stamp(random),
                .position = random.below(kMostPosition),
                .shape = {1456, 207},
                .round_trip = any_stamp(random)};
    for (auto left = random.below(9); left > 0; --left) {
      pulse.ahead.push_back({random.below(1000), kToiSpace - random.below(1000)});
      pulse.guides.push_back(ReceiverId{random.next()});
    }
    Bytes bytes = encoded(pulse);
    CHECK(decode_pulse(bytes) == pulse);
    CHECK(!decode_pulse(ByteView(bytes).first(random.below(bytes.size()))));
    bytes[1] = 2;
    CHECK(!decode_pulse(bytes));

    Report report{.receiver = ReceiverId{random.next()},
                  .stamp = any_stamp(random),
                  .lost = random.below(kMostPosition)};
    if (random.chance(0.5)) {
      report.detail = {.cid = any_toi(random), .progress = 0.25, .name = std::string(random.below(65), '\n')};
    }
    bytes = encoded(report);
    CHECK(decode_report(bytes) == report);
    CHECK(!decode_report(ByteView(bytes).first(random.below(bytes.size()))));
  }
}

TEST_CASE("a long NEED is spread over packets that fit, and nothing of it is lost") {
  Random random(2);
  for (int n = 0; n < 40; ++n) {
    Need need;
    for (auto left = random.below(60); left > 0; --left) {
      const std::uint64_t first = raw(any_toi(random));
      for (RangeSet* tois : {&need.wants.whole, &need.wants.heads, &need.wants.metadata}) {
        if (random.chance(0.5)) tois->add(Range{first, std::min(kToiSpace, first + 1 + random.below(500))});
      }
      Wants::Part& part = need.wants.parts[any_toi(random)];
      for (auto entries = 1 + random.below(30); entries > 0; --entries) {
        part.blocks[static_cast<std::uint32_t>(random.next())] =
            static_cast<std::uint8_t>(1 + random.below(255));
        const std::uint64_t begin = random.below(kMostPosition / 2);
        part.holes.add(Range{begin, begin + 1 + random.below(kMostPosition / 64)});
      }
    }
    const Wants all = need.wants;
    const std::size_t most_bytes = 128 + random.below(1400);
    Wants heard;
    while (!need.wants.empty()) {
      Bytes bytes;
      encode_some(need, most_bytes, bytes);
      REQUIRE(bytes.size() <= most_bytes);
      heard.add(decode_need(bytes).value_or(Need{}).wants);
    }
    CHECK(heard == all);
  }
}

TEST_CASE("a REPAIR that doesn't fit its object is refused") {
  const Bytes symbol(100);
  const Bytes fitting = encoded(Repair{Toi{1}, 1000, {{100, 5}, 1, 5}, symbol});
  CHECK(decode_repair(fitting).value_or(Repair{}).id == ParityId{{100, 5}, 1, 5});
  for (const Repair& repair :
       {Repair{Toi{1}, 1000, {{100, 5}, 2, 5}, symbol}, Repair{Toi{1}, 1000, {{100, 5}, 1, 4}, symbol},
        Repair{Toi{1}, 99, {{100, 5}, 0, 5}, symbol}, Repair{Toi{1}, 1000, {{100, 0}, 0, 5}, symbol},
        Repair{Toi{1}, 1ULL << 63, {{100, 5}, 0, 5}, symbol}}) {
    CHECK(!decode_repair(encoded(repair)));
  }
  CHECK(encoded(Repair{Toi{1}, kMostCodedBytes, {{100, 20}, 16777, 255}, symbol}).size() ==
        kRepairHeaderBytes + 100);
}

}  // namespace
}  // namespace saracast::transport
