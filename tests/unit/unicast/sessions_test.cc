// Our clients against our server.
#include <doctest/doctest.h>

#include "peer_bench.h"
#include "tests/support/noise.h"
#include "transport/unicast/delete_session.h"

namespace saracast::transport::unicast {
namespace {

using enum StatusCode;
using testing::noise;

// Runs `test` on networks that lose, reorder and duplicate, with files at the edges of a packet and of a
// width.
template <typename Test>
void on_rough_networks(Test test) {
  std::uint64_t seed = 0;
  for (int round = 0; round < 12; ++round) {
    for (const std::size_t size : {0, 1, 1462, 65535, 65536, 200'000}) {
      ++seed;
      CAPTURE(seed);
      PeerBench bench(seed);
      bench.loss = round % 2 == 0 ? 0.1 : 0.3;
      bench.duplication = 0.03;
      bench.jitter = round % 4 < 2 ? 0ms : 3ms;
      test(bench, noise(size, seed));
    }
  }
}

TEST_CASE("a get, blind or named, survives loss both ways") {
  on_rough_networks([](PeerBench& bench, const std::string& bytes) {
    bench.files["f"] = {bytes};
    BenchFile named;
    BenchFile blind;
    const Session& first = bench.get(named);
    REQUIRE(bench.finish(bench.get(blind, "")) == kSuccess);
    REQUIRE(bench.finish(first) == kSuccess);
    CHECK((named.published && named.bytes == bytes));
    CHECK((blind.published && blind.bytes == bytes));
  });
}

TEST_CASE("a put, blind or requested, survives loss both ways") {
  on_rough_networks([](PeerBench& bench, const std::string& bytes) {
    BenchFile file{bytes};
    for (const auto type : {std::optional(RequestType::kPut), std::optional<RequestType>()}) {
      const std::string name = type ? "requested" : "blind";
      REQUIRE(bench.finish(bench.put(file, type, name)) == kSuccess);
      CHECK((bench.files[name].published && bench.files[name].bytes == bytes));
    }
  });
}

TEST_CASE("take, give, list and delete survive loss both ways") {
  on_rough_networks([](PeerBench& bench, const std::string& bytes) {
    BenchFile given{bytes};
    BenchFile listing;
    BenchFile taken;
    REQUIRE(bench.finish(bench.put(given, RequestType::kGive)) == kSuccess);
    CHECK(given.removed);
    REQUIRE(bench.finish(bench.get(listing, "", RequestType::kGetDir)) == kSuccess);
    CHECK(decode_directory(bytes_of(listing.bytes)) == std::vector<DirectoryEntry>{{"f", bytes.size()}});
    REQUIRE(bench.finish(bench.get(taken, "f", RequestType::kTake)) == kSuccess);
    CHECK((taken.bytes == bytes && bench.files["f"].removed));
    REQUIRE(bench.finish(bench.add(std::make_unique<DeleteSession>(
                bench.now, bench.setup(RequestType::kDelete, "g")))) == kSuccess);
    CHECK(bench.files["g"].removed);
  });
}

TEST_CASE("a stream wraps its 16-bit offsets, in both directions") {
  on_rough_networks([](PeerBench& bench, const std::string& bytes) {
    bench.server_rules.sessions.widest = Width::k16;
    BenchFile stream{bytes, Content::kStream};
    BenchFile back;
    const Session& put = bench.put(stream);
    REQUIRE(bench.finish(put) == kSuccess);
    CHECK(put.metadata().value().width == Width::k16);
    CHECK(bench.files["f"].published);
    REQUIRE(bench.finish(bench.get(back)) == kSuccess);
    CHECK((back.content == Content::kStream && back.bytes == bytes));
  });
}

TEST_CASE("an unreliable stream sends nothing twice, and its receiver counts the loss") {
  PeerBench bench;
  bench.loss = 0.1;
  bench.files["f"] = {noise(300'000, 1), Content::kStream, /*tolerant=*/true};
  BenchFile copy;
  const Session& get = bench.get(copy);
  REQUIRE(bench.finish(get) == kSuccess);
  std::uint64_t sent = 0;
  for (const Data& data : bench.sent_to<Data>(PeerBench::host(1))) sent += data.payload.size();
  CHECK(sent == 300'000);
  CHECK(get.progress().skipped > 0);
  CHECK(get.progress().skipped + copy.held.count() == 300'000);
  for (const Range& range : copy.held.ranges())
    CHECK(copy.bytes.compare(range.begin, range.size(), bench.files["f"].bytes, range.begin, range.size()) ==
          0);
}

TEST_CASE("an unreliable stream loses no more for having lost its METADATA") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    PeerBench bench(seed);
    bench.loss = 0.3;
    bench.server_rules.sessions.udp_lite = bench.client_rules.udp_lite = seed % 2 == 0;
    BenchFile stream{std::string(1'000'000, 'x'), Content::kStream, /*tolerant=*/true};
    REQUIRE(bench.finish(bench.put(stream)) == kSuccess);
    CHECK(bench.files["f"].held.count() > 620'000);
  }
}

TEST_CASE("only what was lost is sent again, also on a long path") {
  for (const Duration delay : {1ms, 300ms}) {
    PeerBench bench;
    bench.loss = 0.1;
    bench.delay = delay;
    bench.files["f"] = {noise(2'000'000, 1)};
    BenchFile copy;
    REQUIRE(bench.finish(bench.get(copy)) == kSuccess);
    CHECK(bench.bytes_to(PeerBench::host(1)) < 2'000'000 * 1.22);
    CHECK(bench.bytes_to(PeerBench::kServer) < 2'000'000 * 0.05);
  }
}

TEST_CASE("a resumed get or put sends little of what is already there") {
  PeerBench bench;
  const std::string bytes = noise(3'000'000, 1);
  BenchFile part{bytes};
  part.held.add(Range{0, 1'000'000});
  part.held.add(Range{1'100'000, 2'900'000});
  part.bytes.replace(1'000'000, 100'000, 100'000, '?').resize(2'900'000);
  BenchFile whole{bytes};
  bench.files["f"] = whole;
  bench.files["g"] = part;
  const Session& get = bench.get(part);
  REQUIRE(bench.finish(get) == kSuccess);
  CHECK(get.progress().resumed == 2'800'000);
  CHECK(bench.bytes_to(PeerBench::host(1)) < 300'000);
  REQUIRE(bench.finish(bench.put(whole, RequestType::kPut, "g")) == kSuccess);
  CHECK(bench.bytes_to(PeerBench::kServer) < 400'000);
  CHECK((part.bytes == bytes && bench.files["g"].bytes == bytes));
}

TEST_CASE("a put goes on when its server restarts, unless it is a stream") {
  for (const Content content : {Content::kFile, Content::kStream}) {
    PeerBench bench;
    BenchFile file{noise(2'000'000, 1), content};
    const Session& put = bench.put(file);
    while (put.progress().done == 0) bench.run_for(1ms);
    bench.restart_server();
    bench.files.clear();
    CHECK(bench.finish(put) == (content == Content::kFile ? kSuccess : kCannotSend));
    CHECK((bench.files["f"].bytes == file.bytes) == (content == Content::kFile));
  }
}

TEST_CASE("take and give delete nothing until the checksum is confirmed") {
  for (const std::size_t size : {0, 5000}) {
    PeerBench bench;
    bench.files["f"] = {noise(size, 1)};
    bench.files["g"].on_finish.reset();
    BenchFile taken{.on_finish = std::nullopt};
    BenchFile given{noise(size, 2)};
    const Session& take = bench.get(taken, "f", RequestType::kTake);
    const Session& give = bench.put(given, RequestType::kGive, "g");
    bench.run_for(2min);
    CHECK_FALSE((take.verdict() || give.verdict()));
    taken.on_finish = bench.files["g"].on_finish = Verdict{kUnspecified};
    CHECK(bench.finish(take) == kUnspecified);
    CHECK(bench.finish(give) == kUnspecified);
    bench.run_for(1s);
    CHECK_FALSE((bench.files["f"].removed || given.removed));
  }
}

TEST_CASE("a take whose original can't be deleted says so, and keeps its copy") {
  PeerBench bench;
  bench.files["f"] = {.bytes = "abc", .removable = false};
  BenchFile copy;
  CHECK(bench.finish(bench.get(copy, "f", RequestType::kTake)) == kNotDeleted);
  CHECK(copy.published);
}

TEST_CASE("a slow checksum or a blocked receiver outlasts the inactivity timer") {
  PeerBench bench;
  bench.files["f"] = {.bytes = noise(1'000'000, 1), .open = false};
  BenchFile copy{.backed_up = true};
  const Session& get = bench.get(copy);
  bench.run_for(2min);
  bench.files["f"].open = true;
  bench.run_for(2min);
  CHECK(copy.held.count() < 200'000);
  copy.backed_up = false;
  CHECK(bench.finish(get) == kSuccess);
}

TEST_CASE("both ends give up on a silent peer") {
  PeerBench bench;
  bench.files["f"] = {noise(2'000'000, 1)};
  BenchFile copy;
  const Session& get = bench.get(copy);
  bench.run_for(15ms);
  bench.loss = 1;
  bench.run_for(29s);
  CHECK_FALSE(get.verdict());
  bench.run_for(2s);
  CHECK(get.verdict().value().code == kTimedOut);
  CHECK(bench.server_verdicts == std::vector{kTimedOut});
  CHECK_FALSE(copy.published);
}

TEST_CASE("widths and marks follow what the requester can take") {
  PeerBench bench;
  bench.client_rules.widest = Width::k16;
  bench.files["big"] = {noise(65536, 1)};
  bench.files["bundle"] = {"abc", Content::kBundle};
  BenchFile copy;
  BenchFile listing;
  CHECK(bench.finish(bench.get(copy, "big")) == kTooLong);
  CHECK(bench.finish(bench.get(listing, "", RequestType::kGetDir)) == kSuccess);
  CHECK(decode_directory(bytes_of(listing.bytes)).value().size() == 1);
  CHECK(bench.finish(bench.get(copy, "bundle")) == kSuccess);
  CHECK(copy.content == Content::kBundle);
  bench.inject(Request{1, RequestType::kGet, {}, "bundle"});
  bench.run_for(1ms);
  CHECK(bench.sent_to<MetadataPacket>(PeerBench::host(99)).at(0).content == Content::kFile);
}

TEST_CASE("only DATA that tolerates errors goes by UDP-Lite, and only if both ends have it") {
  for (const int missing : {0, 1, 2, 3}) {
    PeerBench bench;
    bench.server_rules.sessions.udp_lite = missing != 1;
    bench.client_rules.udp_lite = missing != 2;
    BenchFile file{.bytes = noise(9000, 1), .tolerant = missing != 3};
    BenchFile copy;
    bench.files["g"] = file;
    CHECK(bench.finish(bench.put(file)) == kSuccess);
    CHECK(bench.finish(bench.get(copy, "g")) == kSuccess);
    for (const PeerBench::Sent& sent : bench.log) CHECK(sent.lite == (missing == 0 && sent.as<Data>()));
  }
}

TEST_CASE("many sessions at once share a fixed rate") {
  PeerBench bench;
  bench.loss = 0.05;
  bench.server_rules.rate = 1e6;
  bench.files["f"] = {noise(50'000, 1)};
  std::vector<BenchFile> copies(40);
  const Time began = bench.now;
  for (BenchFile& copy : copies) bench.get(copy);
  bench.run_for(1500ms);
  for (const BenchFile& copy : copies) CHECK((copy.held.count() > 15'000 && !copy.published));
  bench.run_for(began + 4s - bench.now);
  for (const BenchFile& copy : copies) CHECK(copy.bytes == bench.files["f"].bytes);
}

}  // namespace
}  // namespace saracast::transport::unicast
