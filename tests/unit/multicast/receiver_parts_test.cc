#include <doctest/doctest.h>

#include "transport/multicast/receive/request_timer.h"
#include "transport/multicast/receive/session.h"

namespace saracast::transport {
namespace {

constexpr Time kReceiverStart{1h};
constexpr Shape kTestShape{100, 207};
using Counts = std::map<std::uint32_t, std::uint8_t>;

Wants wants_of(Counts counts) { return {.parts = {{Toi{1}, {.blocks = std::move(counts)}}}}; }

TEST_CASE("a session asks for counts of the blocks that have passed, and is complete with any k symbols") {
  Session session;
  session.add_data({0, 500});
  session.add_data({800, 29900});
  REQUIRE(session.set_size(29950));
  CHECK(session.coded_wants(kTestShape, 14999).empty());
  CHECK(session.coded_wants(kTestShape, 15000).blocks == Counts{{0, 3}});
  CHECK(session.add_parity({kTestShape, 0, 150}));
  CHECK(!session.add_parity({kTestShape, 0, 150}));
  CHECK(session.coded_wants(kTestShape, UINT64_MAX).blocks == Counts{{0, 2}, {1, 1}});
  session.add_parity({kTestShape, 0, 151});
  session.add_data({600, 700});
  CHECK(!session.add_data({500, 600}));
  CHECK(!session.complete());
  session.add_parity({kTestShape, 1, 200});
  CHECK(session.complete());
}

TEST_CASE("a session names its holes once the parity is used up, or when it lacks too much") {
  Session session;
  REQUIRE(session.set_size(30000));
  session.add_data({300, 15000});
  session.add_parity({kTestShape, 0, 255});
  RangeSet holes({0, 200});
  holes.add(Range{15000, 30000});
  CHECK(session.coded_wants(kTestShape, UINT64_MAX) == Wants::Part{.holes = holes});
}

TEST_CASE("a session refuses what contradicts its size, and keeps a bounded number of holes") {
  Session session;
  for (std::uint64_t n = 0; n < Session::kMostHoles + 10; ++n) session.add_data({2 * n, 2 * n + 1});
  CHECK(session.held().ranges().size() == Session::kMostHoles);
  CHECK(session.add_data({1, 2}));
  CHECK(!session.set_size(100));
  REQUIRE(session.set_size(100000));
  CHECK(!session.add_data({99999, 100001}));
}

TEST_CASE("a request is suppressed by one that asks as many, until the answer has had its time") {
  RequestTimer timer({.group_size = 100, .backoff = 40ms, .hold = 20ms, .bulk_hold = 20ms});
  Random random(1);
  timer.begin_round(kReceiverStart, wants_of({{0, 3}, {1, 3}}), random);
  CHECK((timer.round_end() >= kReceiverStart && timer.round_end() <= kReceiverStart + 40ms));
  timer.note_asked(kReceiverStart, wants_of({{0, 3}, {1, 2}}));
  // Block 2 was lost after the round began.
  Wants lacking = wants_of({{0, 3}, {1, 3}, {2, 1}});
  timer.end_round(lacking);
  CHECK(lacking == wants_of({{1, 3}}));

  lacking = wants_of({{0, 1}});
  timer.leave_out_asked(kReceiverStart + 20ms, lacking);
  CHECK(lacking == wants_of({{0, 1}}));
}

TEST_CASE("when the backoff shrinks, a group's rounds don't all end at once") {
  Random random(2);
  int early = 0;
  for (int n = 0; n < 1000; ++n) {
    RequestTimer timer({.group_size = 1000, .backoff = 2s});
    timer.begin_round(kReceiverStart, wants_of({{0, 1}}), random);
    timer.set_timing(kReceiverStart + 100ms, {.group_size = 1000, .backoff = 40ms});
    early += timer.round_end() < kReceiverStart + 105ms ? 1 : 0;
    REQUIRE(timer.round_end() <= kReceiverStart + 140ms);
  }
  CHECK(early <= 5);
}

}  // namespace
}  // namespace saracast::transport
