// Keeping a given rate, and finding one.
#include <doctest/doctest.h>

#include "tests/sim/crowd.h"

namespace saracast::testing {
namespace {

SimSite port_of(double mbit, Duration delay = 200us, Duration queue = 20ms) {
  return {.down = {.delay = delay, .bits_per_second = mbit * 1e6, .queue = queue}, .up = {.delay = delay}};
}

double content_mbit(const Crowd& crowd, Time until) {
  return crowd.content_bytes / to_seconds(until - crowd.began) / megabits(1);
}

double mbit_over(Crowd& crowd, Duration duration) {
  const std::uint64_t before = crowd.sender_host.sent_bytes;
  crowd.network.run_for(duration);
  return static_cast<double>(crowd.sender_host.sent_bytes - before) / to_seconds(duration) / megabits(1);
}

TEST_CASE("the bytes sent in any second stay within 3% of the given rate") {
  for (const double mbit : {1.0, 30.0}) {
    Crowd crowd(20, {.rate = megabits(mbit), .expect_count = 4}, 8);
    crowd.add_listeners(4, 0, 0.05);
    std::deque<double> tenths;
    for (int n = 0; n < 40; ++n) {
      tenths.push_back(mbit_over(crowd, 100ms));
      if (tenths.size() < 10) continue;
      double second = 0;
      for (const double tenth : tenths) second += tenth / 10;
      CHECK(std::abs(second / mbit - 1) < 0.03);
      tenths.pop_front();
    }
  }
}

TEST_CASE("given no rate, the sender fills the path, and random loss is not congestion") {
  struct Case {
    double mbit;
    Duration delay;
    Duration queue;
    double loss;
    double least_share;
    double most_wire;
  };
  for (const Case& path : {Case{100, 200us, 20ms, 0, 0.9, 1.08}, Case{100, 200us, 20ms, 0.02, 0.85, 1.12},
                           Case{100, 200us, 2ms, 0, 0.8, 1.12}, Case{100, 200us, 2ms, 0.05, 0.7, 1.2},
                           Case{5, 10ms, 2s, 0.01, 0.85, 1.1}, Case{50, 40ms, 80ms, 0.02, 0.7, 1.16},
                           Case{8, 300ms, 600ms, 0.01, 0.7, 1.16}}) {
    Crowd crowd(21, {.expect_count = 4}, 16);
    for (int n = 0; n < 4; ++n)
      crowd.add_listener(crowd.network.add_site(port_of(path.mbit, path.delay, path.queue)), path.loss);
    REQUIRE(crowd.run_to_end(200s));
    const double share = content_mbit(crowd, crowd.network.now()) / path.mbit;
    MESSAGE(path.mbit, " Mbit/s at loss ", path.loss, ": share ", share, ", wire ", crowd.wire(),
            ", feedback ", crowd.feedback());
    CHECK(share >= path.least_share);
    CHECK(crowd.wire() <= path.most_wire);
  }
}

TEST_CASE("the rate follows the slowest receiver down and up, and the sender says who that is") {
  Crowd crowd(22, {.expect_count = 40}, 64);
  crowd.add_listeners(39, crowd.network.add_site(port_of(80)));
  const std::size_t slow = crowd.network.add_site(port_of(40));
  Crowd::Listener& slowest = crowd.add_listener(slow);
  crowd.network.run_for(500ms);
  CHECK(mbit_over(crowd, 1s) == doctest::Approx(40).epsilon(0.1));
  const auto limit = crowd.sender.governor().limit().value_or(transport::Governor::Limit{});
  CHECK(crowd.sender.roster().members().at(limit.receiver).detail.name == "r39");
  CHECK(!limit.short_of_room);

  crowd.network.site(slow).down.bits_per_second = 10e6;
  crowd.network.run_for(500ms);
  CHECK(mbit_over(crowd, 1s) == doctest::Approx(10).epsilon(0.15));
  crowd.network.site(slow).down.bits_per_second = 60e6;
  crowd.network.run_for(500ms);
  CHECK(mbit_over(crowd, 1s) == doctest::Approx(60).epsilon(0.1));

  // One that has gone stops counting, and with all gone only a trickle is left.
  slowest.host.partitioned = true;
  crowd.network.run_for(2s);
  CHECK(mbit_over(crowd, 500ms) == doctest::Approx(80).epsilon(0.1));
  for (Crowd::Listener& listener : crowd.listeners) listener.host.partitioned = true;
  crowd.network.run_for(100ms);
  CHECK(mbit_over(crowd, 5s) < 0.2);
}

TEST_CASE("late answers from a busy host don't turn random loss into congestion") {
  Crowd crowd(25, {.expect_count = 1}, 32);
  SimSite busy = port_of(200);
  busy.up.jitter = 25ms;
  crowd.add_listener(crowd.network.add_site(busy), 0.05);
  REQUIRE(crowd.run_to_end(200s));
  MESSAGE(content_mbit(crowd, crowd.network.now()), " Mbit/s");
  CHECK(content_mbit(crowd, crowd.network.now()) >= 60);
}

// Keeps a fixed number of packets in flight, as TCP does between losses. Its peer sends back a byte for each.
class Rival final : public SimNode {
 public:
  Rival(const SimNetwork::Host& peer, unsigned window, std::size_t packet_bytes)
      : peer_(peer.endpoint), owed_(window), packet_(packet_bytes) {}

  void handle_packet(Time /*now*/, const transport::Endpoint& from, ByteView /*datagram*/) override {
    if (from == peer_) ++owed_;
  }
  void poll_transmit(Time /*now*/, transport::Outbox& outbox) override {
    for (; owed_ > 0; --owed_) outbox.add(peer_, [this](Bytes& out) { ByteWriter(out).put(packet_); });
  }
  [[nodiscard]] Time deadline() const override { return kNever; }

 private:
  const transport::Endpoint& peer_;
  unsigned owed_;
  Bytes packet_;
};

// A Rival's flow through the link of `site`.
struct RivalFlow {
  RivalFlow(SimNetwork& network, std::size_t site, unsigned window)
      : near(network.add_host()), far(network.add_host(site)), rival(far, window, 1472), peer(near, 0, 1) {
    network.attach(near, &rival);
    network.attach(far, &peer);
  }

  SimNetwork::Host& near;
  SimNetwork::Host& far;
  Rival rival;
  Rival peer;
};

TEST_CASE("beside another flow, whatever its window, the sender takes between a third and two thirds") {
  for (const unsigned window : {30U, 60U, 120U}) {
    // One that was there first has a queue standing, so the path's own round trip is never seen.
    for (const Duration lead : {0ms, 300ms}) {
      Crowd crowd(26, {.expect_count = 1}, 64);
      const std::size_t site = crowd.network.add_site(port_of(100, 200us, 60ms));
      const RivalFlow flow(crowd.network, site, window);
      crowd.network.run_for(lead);
      crowd.add_listener(site);
      crowd.network.run_for(3s);
      const double ours = mbit_over(crowd, 2s);
      MESSAGE(ours, " of 100 Mbit/s beside a window of ", window, " that led by ", to_seconds(lead), " s");
      CHECK((ours > 33 && ours < 67));
    }
  }
}

TEST_CASE("the sender's own queue doesn't creep up during a long transfer") {
  Crowd crowd(27, {.expect_count = 1}, 64);
  const std::size_t site = crowd.network.add_site(port_of(4, 20ms, 5s));
  crowd.add_listener(site);
  const RivalFlow pings(crowd.network, site, 1);
  const auto round_trip_after = [&](Duration wait) {
    crowd.network.run_for(wait);
    const std::uint64_t before = pings.near.sent_packets;
    crowd.network.run_for(10s);
    return 10.0 / static_cast<double>(pings.near.sent_packets - before);
  };
  const double early = round_trip_after(10s);
  const double late = round_trip_after(200s);
  MESSAGE("round trip: ", early, " s early, ", late, " s late");
  CHECK(late < 1.2 * early);
}

TEST_CASE("the rate comes back after the route has become longer") {
  Crowd crowd(28, {.expect_count = 1}, 32);
  const std::size_t site = crowd.network.add_site(port_of(10, 1ms, 300ms));
  crowd.add_listener(site);
  crowd.network.run_for(5s);
  crowd.network.site(site) = port_of(10, 150ms, 300ms);
  crowd.network.run_for(15s);
  CHECK(mbit_over(crowd, 5s) > 9);
}

TEST_CASE("a flow that fills a deep buffer doesn't starve the sender") {
  Crowd crowd(29, {.expect_count = 1}, 64);
  const std::size_t site = crowd.network.add_site(port_of(10, 1ms, 2s));
  crowd.add_listener(site);
  crowd.network.run_for(2s);
  const RivalFlow flow(crowd.network, site, 150);
  crowd.network.run_for(30s);
  const double ours = mbit_over(crowd, 10s);
  MESSAGE(ours, " of 10 Mbit/s");
  CHECK((ours > 3.3 && ours < 6.7));
}

TEST_CASE("a slow disk sets the rate, and nothing is sent twice for it") {
  Crowd crowd(23, {.expect_count = 2}, 24);
  const std::size_t site = crowd.network.add_site(port_of(1000, 200us, 50ms));
  crowd.add_listener(site);
  crowd.add_listener(site).disk_rate = megabits(100);
  crowd.network.run_for(1s);
  CHECK(mbit_over(crowd, 1s) == doctest::Approx(103).epsilon(0.1));
  CHECK(crowd.sender.governor().limit().value_or(transport::Governor::Limit{}).short_of_room);
  REQUIRE(crowd.run_to_end(10s));
  CHECK(crowd.sender.counters().repair_bytes == 0);
}

TEST_CASE("a receiver below the least rate doesn't hold the others back, and catches up afterwards") {
  Crowd crowd(24, {.least_rate = megabits(50), .expect_count = 4}, 16);
  crowd.add_listeners(3, crowd.network.add_site(port_of(100)), 0.01);
  crowd.add_listener(crowd.network.add_site(port_of(10, 200us, 100ms)));
  REQUIRE(crowd.run_to_end(60s));
  MESSAGE("others ", content_mbit(crowd, crowd.listeners[0].finished_at), " Mbit/s, all done in ",
          crowd.seconds(), " s, wire ", crowd.wire());
  CHECK(crowd.all_finished());
  CHECK(content_mbit(crowd, crowd.listeners[0].finished_at) >= 75);
  CHECK(crowd.wire() < 2.2);
}

}  // namespace
}  // namespace saracast::testing
