// What repair costs, and how little feedback it takes.
#include <doctest/doctest.h>

#include "tests/sim/crowd.h"
#include "transport/wire/data.h"

namespace saracast::testing {
namespace {

using transport::PacketType;
using transport::RequestRoute;

SimSite lan_site() { return {.down = {.delay = 500us}, .up = {.delay = 500us}, .local = true}; }

TEST_CASE("coded repair serves 16 receivers at 5% loss for little more than the worst of them needs") {
  Crowd crowd(1, {.rate = megabits(100), .expect_count = 16}, 8);
  crowd.add_listeners(16, crowd.network.add_site(lan_site()), 0.05);
  REQUIRE(crowd.run_to_end(10s));
  MESSAGE("wire ", crowd.wire(), ", feedback ", crowd.feedback());
  CHECK(crowd.all_finished());
  CHECK(crowd.wire() <= 1.13);
  CHECK(crowd.feedback() <= 0.002);
}

TEST_CASE("1,000 receivers at 5% independent loss cost at most 1.25") {
  Crowd crowd(2, {.rate = megabits(100), .expect_count = 1000}, 2);
  crowd.add_listeners(1000, crowd.network.add_site(lan_site()), 0.05);
  REQUIRE(crowd.run_to_end(30s));
  MESSAGE("wire ", crowd.wire());
  CHECK(crowd.all_finished());
  CHECK(crowd.wire() <= 1.25);
}

TEST_CASE("10,000 receivers at 1% loss complete with under 1% of feedback, receipts aside" *
          doctest::test_suite("large")) {
  Crowd crowd(3, {.rate = megabits(100), .expect_count = 10000}, 1);
  crowd.add_listeners(10000, crowd.network.add_site(lan_site()), 0.01);
  double feedback_bytes = 0;
  crowd.network.tap = [&](const SimNetwork::Host& host, ByteView bytes) {
    const auto report = transport::decode_report(bytes);
    const bool receipt = report && report->detail && report->detail->standing == transport::Standing::kWhole;
    if (&host != &crowd.sender_host && !receipt) feedback_bytes += static_cast<double>(bytes.size() + 28);
  };
  REQUIRE(crowd.run_to_end(60s));
  const double share = feedback_bytes / static_cast<double>(crowd.sender_host.sent_bytes);
  MESSAGE("feedback ", share, ", wire ", crowd.wire(), ", seconds ", crowd.seconds());
  CHECK(crowd.sender.roster().count(transport::Standing::kWhole) == 10000);
  CHECK(share < 0.01);
}

// The mean number of requests that one lost DATA packet draws from 1,000 receivers.
double requests_for_shared_loss(transport::SenderSettings settings, RequestRoute route = {}) {
  constexpr std::uint32_t kLosses = 12;
  settings.rate = megabits(0.4);
  Crowd crowd(4, settings, kLosses + 1, 40000);
  SimSite site{.down = {.delay = 10ms}, .up = {.delay = 10ms}, .local = true};
  RangeSet hit;
  site.down.drop = [&hit](Time /*now*/, ByteView bytes) {
    const auto data = transport::decode_data(bytes);
    return data && data->offset > 10000 && hit.count() < kLosses &&
           hit.add(Range{data->session, data->session + 1ULL}) > 0;
  };
  crowd.add_listeners(1000, crowd.network.add_site(site), 0, route);
  double requests = 0;
  crowd.network.tap = [&](const SimNetwork::Host& host, ByteView bytes) {
    const auto status = transport::decode_status(bytes);
    const bool asks =
        transport::packet_type(bytes) == PacketType::kNeed || (status && !status->holes.empty());
    if (asks && &host != &crowd.sender_host) ++requests;
  };
  // Completed STATUS packets aren't counted, and a thousand receivers hearing each other's would take long.
  crowd.network.site(1).up.drop = [](Time /*now*/, ByteView bytes) {
    const auto status = transport::decode_status(bytes);
    return (status && status->holes.empty()) || transport::packet_type(bytes) == PacketType::kBeacon;
  };
  REQUIRE(crowd.run_until_all_finished(60s));
  REQUIRE(hit.count() == kLosses);
  MESSAGE("requests per loss ", requests / kLosses);
  return requests / kLosses;
}

TEST_CASE("a loss shared by 1,000 receivers draws at most 10 requests") {
  CHECK(requests_for_shared_loss({.expect_count = 1000}) <= 10);
  CHECK(requests_for_shared_loss({}) <= 10);
  CHECK(requests_for_shared_loss({.expect_count = 1000}, RequestRoute::kSender) <= 10);
  CHECK(requests_for_shared_loss({.plain = true}) <= 10);
}

TEST_CASE("content fills 85% of a satellite link whose return path is 9.6 kbit/s") {
  for (const RequestRoute route : {RequestRoute::kSender, RequestRoute::kEither}) {
    Crowd crowd(5, {.rate = megabits(8.1), .expect_count = 16}, 48);
    const SimSite satellite{.down = {.delay = 300ms, .bits_per_second = 8.1e6, .queue = 200ms},
                            .up = {.delay = 300ms, .bits_per_second = 9600, .queue = 2s}};
    crowd.add_listeners(16, crowd.network.add_site(satellite), 0.01, route);
    REQUIRE(crowd.run_to_end(200s));
    const double fill = crowd.content_bytes / crowd.seconds() / megabits(8.1);
    MESSAGE("fill ", fill, ", wire ", crowd.wire());
    CHECK(fill >= 0.85);
  }
}

TEST_CASE("receivers whose multicast doesn't reach the sender turn to unicast, unless told not to") {
  for (const RequestRoute route : {RequestRoute::kEither, RequestRoute::kGroup}) {
    Crowd crowd(10, {.rate = megabits(100), .expect_count = 100}, 2);
    SimSite behind_a_router = lan_site();
    behind_a_router.multicast_out = false;
    crowd.add_listeners(100, crowd.network.add_site(behind_a_router), 0.05, route);
    CHECK(crowd.run_to_end(5s) == (route == RequestRoute::kEither));
    CHECK(crowd.wire() <= 1.25);
  }
}

TEST_CASE("everyone completes through bursts, reordering, duplication, a partition and a late join") {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    CAPTURE(seed);
    const bool plain = seed % 3 == 2;
    Crowd crowd(seed, {.rate = seed % 2 == 0 ? megabits(20) : 0, .plain = plain, .expect_count = 5}, 6,
                150000 + 1456 * seed);
    const SimPath rough{.delay = 5ms, .jitter = 4ms, .loss = 0.05, .burst_packets = 8, .duplication = 0.02};
    const std::size_t site = crowd.network.add_site({rough, rough});
    crowd.add_listeners(4, site, 0.05, seed % 4 == 3 ? RequestRoute::kSender : RequestRoute::kEither);
    crowd.network.run_for(100ms);
    crowd.listeners[0].host.partitioned = true;
    crowd.network.run_for(seed % 5 * 1s + 100ms);
    crowd.listeners[0].host.partitioned = false;
    crowd.add_listener(site, 0.2);
    REQUIRE(crowd.run_to_end(120s));
    CHECK(crowd.all_finished());
  }
}

TEST_CASE("at a loss that uses up a block's parity, holes are filled with DATA") {
  Crowd crowd(6, {.rate = megabits(50), .expect_count = 8}, 2);
  crowd.add_listeners(8, crowd.network.add_site(lan_site()), 0.19);
  bool last_parity_sent = false;
  crowd.network.tap = [&](const SimNetwork::Host& /*host*/, ByteView bytes) {
    if (const auto repair = transport::decode_repair(bytes)) last_parity_sent |= repair->id.index == 255;
  };
  REQUIRE(crowd.run_to_end(20s));
  MESSAGE("wire ", crowd.wire());
  CHECK(last_parity_sent);
  CHECK(crowd.all_finished());
}

TEST_CASE("redundancy with a return path saves the round trips") {
  Crowd crowd(7, {.rate = megabits(50), .redundancy = transport::Redundancy(0.1), .expect_count = 8}, 3);
  crowd.add_listeners(8, crowd.network.add_site({.down = {.delay = 100ms}, .up = {.delay = 100ms}}), 0.02);
  REQUIRE(crowd.run_to_end(20s));
  CHECK(crowd.sender.counters().repair_bytes == 0);
}

TEST_CASE("no DATA requests STATUS, and a plain sender and its receivers use only the draft's packets") {
  for (const bool plain : {false, true}) {
    Crowd crowd(8, {.rate = megabits(50), .plain = plain, .expect_names = {"r0", "r3"}}, 2, 300000);
    crowd.add_listeners(4, crowd.network.add_site(lan_site()), 0.05);
    int demands = 0;
    int extensions = 0;
    crowd.network.tap = [&](const SimNetwork::Host& /*host*/, ByteView bytes) {
      if (const auto data = transport::decode_data(bytes)) demands += data->wants_status ? 1 : 0;
      extensions += transport::packet_type(bytes) > PacketType::kStatus ? 1 : 0;
    };
    REQUIRE(crowd.run_to_end(20s));
    CHECK(crowd.sender.roster().all_expected_whole());
    CHECK(demands == 0);
    CHECK((extensions == 0) == plain);
  }
}

// Asks for every session again and again, and says that each has failed.
class Pest final : public SimNode {
 public:
  void handle_packet(Time /*now*/, const transport::Endpoint& /*from*/, ByteView datagram) override {
    if (const auto data = transport::decode_data(datagram); data && !session_) session_ = data->session - 1;
  }
  void poll_transmit(Time now, transport::Outbox& outbox) override {
    if (!session_ || now < due_) return;
    due_ = now + 5ms;
    for (const auto code : {transport::StatusCode::kSuccess, transport::StatusCode::kCannotReceive}) {
      const transport::Status status{
          .session = *session_, .width = transport::Width::k32, .code = code, .holes = {{0, 2 * kMiB}}};
      outbox.add(SimNetwork::kGroup, [&](Bytes& out) { encode(status, out); });
    }
  }
  [[nodiscard]] Time deadline() const override { return session_ ? due_ : kNever; }

 private:
  std::optional<std::uint32_t> session_;
  Time due_{};
};

TEST_CASE("a receiver that asks for ever, or reports failure, doesn't starve the rest") {
  Crowd crowd(9, {.rate = megabits(100), .expect_count = 4}, 4);
  crowd.add_listeners(4, crowd.network.add_site(lan_site()), 0.02);
  Pest pest;
  crowd.network.attach(crowd.network.add_host(), &pest);
  REQUIRE(crowd.run_to_end(10s));
  CHECK(crowd.all_finished());
  CHECK(crowd.wire() < 2.5);
}

}  // namespace
}  // namespace saracast::testing
