#include <doctest/doctest.h>

#include "transport/flow/loss_judge.h"
#include "transport/flow/pacer.h"
#include "transport/multicast/send/repair_queue.h"
#include "transport/multicast/send/roster.h"

namespace saracast::transport {
namespace {

constexpr Time kSenderStart{1h};

// One session, 5, of two blocks of 150 symbols.
struct RepairBench {
  RepairBench() {
    cache.put(Toi{5}, std::make_shared<const SessionBytes>(
                          SessionBytes{Buffer::copy_of(Bytes(300 * 1456)), 0, 2000}));
  }
  void ask(std::uint8_t count, Stamp as_of) {
    queue.add({.parts = {{Toi{5}, {.blocks = {{1, count}}}}}}, as_of);
  }
  // Parity indexes, and for DATA the offsets.
  std::vector<std::uint64_t> drain(Stamp now) {
    std::vector<std::uint64_t> sent;
    while (const auto emission = queue.next(now)) {
      if (emission->kind == Emission::Kind::kParity) sent.push_back(emission->parity.index);
      if (emission->kind == Emission::Kind::kData) sent.push_back(emission->offset);
    }
    return sent;
  }

  SenderSettings settings;
  ObjectCache cache;
  RepairQueue queue{settings, cache};
};

using Numbers = std::vector<std::uint64_t>;

TEST_CASE(
    "requests merge to the worst, parity is always fresh, and what crossed a request isn't sent again") {
  RepairBench bench;
  bench.ask(2, 0us);
  bench.ask(3, 0us);
  bench.ask(1, 0us);
  CHECK(bench.drain(10us) == Numbers{150, 151, 152});
  bench.ask(3, 5us);
  CHECK(bench.drain(20us).empty());
  bench.ask(4, 5us);
  CHECK(bench.drain(20us) == Numbers{153});
  bench.ask(1, 21us);
  CHECK(bench.drain(30us) == Numbers{154});
}

TEST_CASE("when parity is used up its last symbol is repeated, and holes are filled with whole symbols") {
  RepairBench bench;
  bench.ask(200, 0us);
  CHECK(bench.drain(10us).size() == 106);
  bench.ask(7, 11us);
  CHECK(bench.drain(20us) == Numbers{255});
  Wants wants;
  wants.parts[Toi{5}].holes.add(Range{1500, 3000});
  wants.parts[Toi{5}].holes.add(Range{299 * 1456 + 1, UINT64_MAX / 2});
  bench.queue.add(wants, 21us);
  CHECK(bench.drain(30us) == Numbers{1456, 2912, 299 * 1456});
  bench.queue.add({.heads = RangeSet({5, 6})}, 31us);
  CHECK(bench.drain(40us) == Numbers{0, 1456});
}

TEST_CASE("the roster counts a restarted receiver once, and only receipts for the current instance") {
  const SenderSettings settings{.expect_count = 2, .expect_names = {"b"}};
  Roster roster(settings);
  roster.begin_instance(kSenderStart, 7, Toi{9}, RangeSet({8, 10}));
  const auto report = [&](std::uint64_t id, const char* name, Toi cid, Standing standing, Stamp stamp = 5us) {
    const Report::Detail detail{
        .cid = cid, .standing = standing, .place = static_cast<std::uint32_t>(name[0]), .name = name};
    roster.handle_report(kSenderStart, Endpoint::v4(1, 1),
                         {.receiver = ReceiverId{id}, .stamp = stamp, .detail = detail}, 1ms);
  };
  report(1, "a", Toi{9}, Standing::kWhole);
  report(2, "a", Toi{9}, Standing::kWhole);
  report(3, "b", Toi{4}, Standing::kWhole);
  CHECK(roster.count(Standing::kWhole) == 1);
  report(4, "c", Toi{9}, Standing::kWhole);
  CHECK(!roster.all_expected_ended());
  report(3, "b", Toi{9}, Standing::kFailed);
  CHECK((roster.all_expected_ended() && !roster.all_expected_whole()));
  report(3, "b", Toi{9}, Standing::kWhole);
  report(3, "b", Toi{9}, Standing::kReceiving, 4us);
  CHECK(roster.all_expected_whole());

  roster.begin_instance(kSenderStart, 8, Toi{12}, RangeSet({11, 13}));
  CHECK(roster.members().at(ReceiverId{3}).held_instance == 7U);
  roster.expire(kSenderStart + 10s, 5s);
  CHECK(roster.count(Standing::kLeaving) == 3);
}

TEST_CASE("the pacer makes up for a late timer, but not for a long pause") {
  Pacer pacer;
  pacer.set_rate(kSenderStart, 1e6);
  pacer.start(kSenderStart);
  const auto burst = [&](Time now) {
    int packets = 0;
    for (; pacer.ready(now); ++packets) pacer.spend(now, 1000);
    return packets;
  };
  CHECK(burst(kSenderStart) == 1);
  CHECK(burst(kSenderStart + 5500us) == 5);
  CHECK(burst(kSenderStart + 10s) == 11);
}

TEST_CASE("loss that slowing down doesn't cure stops raising alarms, and more than that still does") {
  LossJudge judge;
  bool alarm = false;
  for (int n = 0; n < 10 && !alarm; ++n) alarm = judge.add(20, 1);
  REQUIRE(alarm);
  for (judge.begin_measuring(); judge.measuring();) CHECK(!judge.add(20, 1));
  CHECK(judge.was_random());
  for (int n = 0; n < 500; ++n) REQUIRE(!judge.add(20, 1));
  CHECK(judge.add(100, 25));
}

}  // namespace
}  // namespace saracast::transport
