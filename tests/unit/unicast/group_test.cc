// Blind puts to a group or one-way, and gets that move to multicast.
#include <doctest/doctest.h>

#include "peer_bench.h"
#include "tests/support/noise.h"

namespace saracast::transport::unicast {
namespace {

struct GroupBench : PeerBench {
  explicit GroupBench(std::uint64_t seed = 1) : PeerBench(seed) {
    server_rules.sessions.group = client_rules.group = kGroup;
    server_rules.multicast = true;
    server_rules.rate = 1e6;
    pacer.set_rate(now, 1e6);
  }

  Session& put_to(const Endpoint& to, BenchFile& file, GroupSendRules rules = {}) {
    SessionSetup blind = setup(std::nullopt);
    blind.peer = to;
    rules.pacer = &pacer;
    return add(std::make_unique<GroupSender>(now, blind, rules, source_of(file)));
  }

  Pacer pacer;
};

TEST_CASE("a multicast put asks for no STATUS, and is repaired by those volunteered") {
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    GroupBench bench(seed);
    bench.loss = 0.1;
    BenchFile file{testing::noise(seed == 1 ? 0 : 200'000, seed)};
    const Session& put = bench.put_to(PeerBench::kGroup, file);
    REQUIRE(bench.finish(put) == StatusCode::kSuccess);
    CHECK((bench.files["f"].published && bench.files["f"].bytes == file.bytes));
    for (const Data& data : bench.sent_to<Data>(PeerBench::kGroup)) REQUIRE_FALSE(data.wants_status);
    for (const Status& status : bench.sent_to<Status>(PeerBench::kGroup)) REQUIRE(status.voluntary);
    CHECK(bench.bytes_to(PeerBench::host(1)) == 0);
  }
}

TEST_CASE("receivers leave out the holes that another has asked for") {
  GroupFeedback feedback(7, 1);
  const Status missing{.holes = {{0, 10}, {20, 30}}};
  feedback.hear_sender(Time(1s));
  CHECK(feedback.deadline() > Time(1s));
  feedback.hear_receiver({.holes = {{0, 25}}});
  CHECK(feedback.filter(Time(1100ms), missing, false) ==
        Status{.session = 7, .partial = true, .holes = {{25, 30}}});
  feedback.hear_sender(Time(1100ms));
  feedback.hear_receiver(missing);
  CHECK_FALSE(feedback.filter(Time(1200ms), missing, false));
  CHECK(feedback.deadline() == kNever);
}

TEST_CASE("one receiver's failure fails a multicast put, but only after the others have it") {
  GroupBench bench;
  BenchFile file{testing::noise(300'000, 1)};
  const Session& put = bench.put_to(PeerBench::kGroup, file);
  bench.run_for(10ms);
  bench.inject(Status{.session = put.setup().id, .code = StatusCode::kCannotReceive}, PeerBench::host(99),
               PeerBench::host(1));
  CHECK(bench.finish(put) == StatusCode::kCannotReceive);
  CHECK(bench.files["f"].published);
}

TEST_CASE("a multicast put that nobody takes fails, and a read-only server stays silent") {
  GroupBench bench;
  bench.server_rules.writable = false;
  BenchFile file{"abc"};
  CHECK(bench.finish(bench.put_to(PeerBench::kGroup, file)) == StatusCode::kTimedOut);
  for (const PeerBench::Sent& sent : bench.log) REQUIRE(sent.from != PeerBench::kServer);
}

TEST_CASE("a carousel's objects on the group are not taken for puts") {
  GroupBench bench;
  bench.inject(MetadataPacket{.session = 7, .entry = {"7.fcast"}}, PeerBench::host(99), PeerBench::kGroup);
  bench.run_for(1s);
  CHECK(bench.files.empty());
}

TEST_CASE("a one-way put makes up for loss by cycles") {
  GroupBench bench;
  bench.loss = 0.1;
  BenchFile file{testing::noise(100'000, 1)};
  REQUIRE(bench.finish(bench.put_to(PeerBench::kServer, file, {.one_way = true, .cycles = 5})) ==
          StatusCode::kSuccess);
  CHECK(bench.files["f"].bytes == file.bytes);
  std::uint64_t sent = 0;
  for (const Data& data : bench.sent_to<Data>(PeerBench::kServer)) {
    REQUIRE_FALSE(data.wants_status);
    sent += data.payload.size();
  }
  CHECK(sent == 500'000);
}

TEST_CASE("a second get moves the transfer to multicast, and the start is sent last") {
  for (const double loss : {0.0, 0.1}) {
    GroupBench bench;
    bench.loss = loss;
    bench.files["f"] = {testing::noise(2'000'000, 1)};
    std::array<BenchFile, 3> copies;
    const Session& first = bench.get(copies[0]);
    bench.run_for(500ms);
    const Session& second = bench.get(copies[1]);
    const Session& third = bench.get(copies[2]);
    for (const Session* session : {&first, &second, &third})
      REQUIRE(bench.finish(*session) == StatusCode::kSuccess);
    for (const BenchFile& copy : copies) CHECK(copy.bytes == bench.files["f"].bytes);
    CHECK(bench.bytes_to(PeerBench::host(2)) < 100'000);
    CHECK(bench.bytes_to(PeerBench::kGroup) < 2'000'000 * (1.05 + 4 * loss));

    const std::vector<Data> multicast = bench.sent_to<Data>(PeerBench::kGroup);
    const auto at = [&](auto matches) { return std::find_if(multicast.begin(), multicast.end(), matches); };
    CHECK(multicast.at(0).offset > 300'000);
    CHECK(at([](const Data& data) { return data.end_of_data; }) <
          at([](const Data& data) { return data.offset == 0; }));
  }
}

TEST_CASE("a peer that multicast doesn't reach is served by unicast after all") {
  GroupBench bench;
  bench.files["f"] = {testing::noise(1'000'000, 1)};
  std::array<BenchFile, 2> copies;
  const Session& hearing = bench.get(copies[0]);
  bench.run_for(100ms);
  bench.client_rules.group.reset();
  CHECK(bench.finish(bench.get(copies[1])) == StatusCode::kSuccess);
  CHECK(bench.finish(hearing) == StatusCode::kSuccess);
  CHECK(copies[1].bytes == bench.files["f"].bytes);
}

}  // namespace
}  // namespace saracast::transport::unicast
