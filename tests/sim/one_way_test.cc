#include <doctest/doctest.h>

#include "tests/sim/crowd.h"

namespace saracast::testing {
namespace {

transport::SenderSettings one_way_settings(double redundancy, std::uint64_t cycles) {
  return {.rate = megabits(100),
          .redundancy = transport::Redundancy(redundancy),
          .cycles = cycles,
          .one_way = true};
}

TEST_CASE("one cycle at 23% survives 2% loss and an outage of 6%, wherever it falls") {
  // One file's slices, and many small objects.
  for (const std::uint32_t objects : {16U, 128U}) {
    Crowd crowd(10, one_way_settings(0.23, 1), objects, 32 * kMiB / objects);
    const Duration cycle = from_seconds(1.29 * crowd.content_bytes / megabits(100));
    for (int n = 0; n <= 16; ++n) {
      const Time from = crowd.began + scaled(cycle, 0.92 * n / 16);
      const auto out = [=](Time now, ByteView /*bytes*/) {
        return now >= from && now < from + scaled(cycle, 0.06);
      };
      crowd.add_listener(crowd.network.add_site({.down = {.drop = out}}), 0.02);
    }
    REQUIRE(crowd.run_to_end(10s));
    crowd.network.run_for(10ms);
    MESSAGE("wire ", crowd.wire());
    CHECK(crowd.all_finished());
    CHECK(crowd.feedback() == 0);
    CHECK(crowd.wire() <= (objects == 16 ? 1.29 : 1.33));
  }
}

TEST_CASE("a receiver that joins at any moment, at 10% loss, listens at most 1.35 times the content's time") {
  for (const double redundancy : {0.0, 0.15, 0.23}) {
    Crowd crowd(11, one_way_settings(redundancy, transport::SenderSettings::kEndless), 16);
    std::vector<Time> joined;
    for (int n = 0; n < 8; ++n) {
      crowd.network.run_for(scaled(1s, crowd.network.random().fraction()));
      joined.push_back(crowd.network.now());
      crowd.add_listener(0, 0.1);
    }
    REQUIRE(crowd.run_until_all_finished(20s));
    double worst = 0;
    for (std::size_t n = 0; n < joined.size(); ++n) {
      worst = std::max(worst, to_seconds(crowd.listeners[n].finished_at - joined[n]) * megabits(100) /
                                  crowd.content_bytes);
    }
    MESSAGE("listened ", worst, " at redundancy ", redundancy);
    CHECK(worst <= 1.35);
  }
}

TEST_CASE("loss with a period doesn't keep hitting the same blocks") {
  Crowd crowd(12, one_way_settings(0.23, 1), 8, 207 * 1456);
  int packets = 0;
  crowd.add_listener(
      crowd.network.add_site({.down = {.drop = [&](Time, ByteView) { return ++packets % 16 == 0; }}}));
  CHECK(crowd.run_until_all_finished(5s));
}

}  // namespace
}  // namespace saracast::testing
