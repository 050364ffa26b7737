// The server against packets written by hand: the draft's rules, other implementations' habits, and
// strangers.
#include <doctest/doctest.h>

#include "peer_bench.h"
#include "tests/support/noise.h"

namespace saracast::transport::unicast {
namespace {

struct HandBench : PeerBench {
  static constexpr Capabilities kPlain{.widest = Width::k32};

  template <typename Packet>
  void say(const Packet& packet, const Endpoint& from = host(99)) {
    inject(packet, from);
    run_for(1ms);
  }
  [[nodiscard]] Status last_status() const {
    return sent_to<Status>(host(99)).at(sent_to<Status>(host(99)).size() - 1);
  }
  StatusCode answer_to(RequestType type, const std::string& path) {
    say(Request{++id, type, kPlain, path});
    return last_status().code;
  }
  StatusCode answer_to(Data data) {
    say(MetadataPacket{.session = data.session = ++id, .entry = {"f", 6}});
    say(data);
    return last_status().code;
  }
  // Answers each request for STATUS as `answer` does, given the offset reached, until the session ends.
  template <typename Answer>
  void play_receiver(Answer answer) {
    for (std::size_t read = 0; server_verdicts.empty(); run_for(5ms)) {
      for (; read < log.size(); ++read) {
        if (const std::optional<Data> data = log[read].as<Data>(); data && data->wants_status)
          inject(answer(data->offset + data->payload.size()));
      }
    }
  }

  std::uint32_t id = 100;
};

Data piece(std::uint64_t offset, std::string_view text, bool wants_status = false, bool end = false) {
  return {.session = 1,
          .wants_status = wants_status,
          .end_of_data = end,
          .offset = offset,
          .payload = bytes_of(text)};
}

TEST_CASE("a receiver accepts, answers each request for STATUS, and repeats its completed STATUS") {
  HandBench bench;
  bench.say(MetadataPacket{.session = 1, .entry = {"f", 6}});
  CHECK(bench.last_status() == Status{.session = 1, .voluntary = true});
  Data asking = piece(4, "ef", true, true);
  asking.timestamp = Timestamp{1, 2, 3};
  bench.say(piece(0, "a"));
  bench.say(asking);
  CHECK(bench.last_status() == Status{.session = 1,
                                      .timestamp = asking.timestamp,
                                      .progress = 1,
                                      .in_response_to = 6,
                                      .holes = {{1, 4}}});
  bench.say(piece(0, "abcde"));
  const Status completed{
      .session = 1, .timestamp = asking.timestamp, .voluntary = true, .progress = 6, .in_response_to = 6};
  CHECK(bench.last_status() == completed);
  CHECK(bench.files["f"].bytes == "abcdef");

  bench.run_for(5s);
  bench.log.clear();
  bench.say(piece(6, "", true, true));
  CHECK(bench.last_status() == completed);
}

TEST_CASE("a sender marks its last byte, and asks for STATUS until one comes") {
  HandBench bench;
  bench.files["f"] = {"abc"};
  bench.say(Request{1, RequestType::kGet, HandBench::kPlain, "f"});
  bench.run_for(1s);
  const std::vector<Data> sent = bench.sent_to<Data>(PeerBench::host(99));
  CHECK(sent.size() > 3);
  for (const Data& data : sent)
    CHECK((data.end_of_data && data.wants_status && data.offset + data.payload.size() == 3));
  bench.say(Status{.session = 1, .lacks_metadata = true, .progress = 3, .in_response_to = 3});
  CHECK(bench.sent_to<MetadataPacket>(PeerBench::host(99)).size() == 2);
  bench.say(Status{.session = 1, .voluntary = true, .progress = 3, .in_response_to = 3});
  CHECK(bench.server_verdicts == std::vector{StatusCode::kSuccess});
}

TEST_CASE("requests are refused with the draft's codes") {
  using enum StatusCode;
  HandBench bench;
  bench.files["stream"] = {"abc", Content::kStream};
  bench.files["busy"] = {"abc"};
  bench.files["stuck"] = {.removable = false};
  CHECK(bench.answer_to(RequestType::kGet, "absent") == kNotFound);
  CHECK(bench.answer_to(RequestType::kGet, "../out") == kAccessDenied);
  CHECK(bench.answer_to(RequestType::kGet, "stream") == kUnsupportedRequest);
  CHECK(bench.answer_to(RequestType{77}, "f") == kUnsupportedRequest);
  CHECK(bench.answer_to(RequestType::kDelete, "stuck") == kNotDeleted);
  CHECK(bench.answer_to(RequestType::kDelete, "") == kNotDeleted);
  bench.say(Request{1, RequestType::kGet, HandBench::kPlain, "busy"});
  CHECK(bench.answer_to(RequestType::kDelete, "busy") == kInUse);
  bench.run_for(SessionTable::kAbandoned);
  CHECK(bench.answer_to(RequestType::kDelete, "busy") == kSuccess);
  CHECK(bench.last_status() == Status{.session = bench.id});
  bench.say(Status{.session = 55});
  CHECK(bench.last_status().code == kUnknownSession);
  bench.inject_bytes({0x25, 0, 0, 0, 0, 0, 0, 56});
  bench.run_for(1ms);
  CHECK(bench.last_status() == Status{.session = 56, .code = kUnsupportedPacket});
}

TEST_CASE("a read-only server refuses every change") {
  HandBench bench;
  bench.server_rules.writable = bench.server_rules.allow_delete = false;
  for (const RequestType type :
       {RequestType::kPut, RequestType::kGive, RequestType::kTake, RequestType::kDelete})
    CHECK(bench.answer_to(type, "f") == StatusCode::kAccessDenied);
  CHECK(bench.answer_to(piece(0, "abcdef")) == StatusCode::kAccessDenied);
  CHECK(bench.files.empty());
}

TEST_CASE("DATA that contradicts its METADATA ends the session") {
  HandBench bench;
  CHECK(bench.answer_to(piece(4, "efg")) == StatusCode::kWrongDescriptor);
  CHECK(bench.answer_to(Data{.width = Width::k32}) == StatusCode::kWrongDescriptor);
  CHECK(bench.answer_to(Data{.content = Content::kStream}) == StatusCode::kFlagsChanged);
  CHECK(bench.answer_to(piece(0, "abc", true, true)) == StatusCode::kUnspecified);
  CHECK_FALSE(bench.files["f"].published);

  // The failure is repeated while packets come, at a low rate.
  bench.log.clear();
  for (int n = 0; n < 200; ++n) bench.say(Data{.session = bench.id});
  CHECK((bench.log.size() >= 2 && bench.log.size() <= 5));
}

TEST_CASE("a sender that never gives METADATA is told that it is required") {
  HandBench bench;
  for (int second = 0; second <= 31; ++second) {
    bench.say(piece(0, "abc", true));
    bench.run_for(1s);
  }
  CHECK(bench.sent_to<Status>(PeerBench::host(99)).at(0).lacks_metadata);
  CHECK(bench.last_status().code == StatusCode::kMetadataRequired);
}

TEST_CASE("METADATA that terminates a transfer ends a stream, and fails a file") {
  HandBench bench;
  MetadataPacket stream{
      .session = 1, .content = Content::kStream, .tolerates_errors = true, .entry = {"stream"}};
  MetadataPacket file{.session = 2, .entry = {"file", 6}};
  bench.say(stream);
  bench.say(file);
  bench.say(Data{.session = 1, .content = Content::kStream, .payload = bytes_of("abc")});
  stream.terminated = file.terminated = true;
  bench.say(stream);
  bench.say(file);
  CHECK(bench.server_verdicts == std::vector{StatusCode::kSuccess, StatusCode::kUnspecified});
}

TEST_CASE("a put is taken with DATA first, no EOD, an absolute path, 128-bit offsets and changing ports") {
  HandBench bench;
  bench.server_rules.reply_port = 7542;
  Endpoint from = PeerBench::host(99);
  bench.say(Data{.session = 1, .width = Width::k128, .payload = bytes_of("abc")}, from);
  ++from.port;
  bench.say(MetadataPacket{.session = 1, .width = Width::k128, .entry = {"/home/someone/f", 3}}, from);
  CHECK((bench.files["f"].published && bench.files["f"].bytes == "abc"));
  from.port = 7542;
  CHECK(bench.sent_to<Status>(from).back().progress == 3);
}

TEST_CASE("a receiver that echoes no timestamps, or keeps In-Response-To at zero, gets its file") {
  for (const int habit : {0, 1, 2}) {
    HandBench bench;
    bench.files["f"] = {testing::noise(300'000, 1)};
    bench.say(Request{1, RequestType::kTake, HandBench::kPlain, "f"});
    bench.play_receiver([&](std::uint64_t reached) {
      if (habit == 0) return Status{1, Width::k32, {}, {}, false, false, false, reached, reached};
      if (habit == 1) return Status{1, Width::k32, {}, {}, false, false, true, reached, 0};
      return Status{1, Width::k32, {}, Timestamp{9}, false, false, false, reached - 1, 0};
    });
    // The last of them stops a byte short, which is no ground for deleting.
    CHECK(bench.server_verdicts == std::vector{habit < 2 ? StatusCode::kSuccess : StatusCode::kNotDeleted});
    CHECK(bench.bytes_to(PeerBench::host(99)) < 330'000);
  }
}

TEST_CASE("a hole whose end is one too far is filled") {
  HandBench bench;
  bench.files["f"] = {"abcdef"};
  bench.say(Request{1, RequestType::kGet, HandBench::kPlain, "f"});
  bench.log.clear();
  bench.say(Status{.session = 1, .progress = 4, .in_response_to = 6, .holes = {{4, 7}}});
  CHECK(text_of(bench.sent_to<Data>(PeerBench::host(99)).at(0).payload) == "ef");
}

TEST_CASE("a stream repairs nothing below the progress of the STATUS that asks") {
  HandBench bench;
  bench.files["f"] = {"abcdef", Content::kStream};
  bench.say(Request{1, RequestType::kGet, SessionRules{}.capabilities(), "f"});
  bench.log.clear();
  bench.say(Status{.session = 1, .progress = 4, .in_response_to = 6, .holes = {{1, 6}}});
  CHECK(text_of(bench.sent_to<Data>(PeerBench::host(99)).at(0).payload) == "ef");
}

TEST_CASE("an address that has not answered is sent little") {
  HandBench bench;
  bench.files["f"] = {testing::noise(1'000'000, 1)};
  std::uint64_t allowed = 0;
  SUBCASE("one request") {
    bench.say(Request{1, RequestType::kGet, HandBench::kPlain, "f"});
    allowed = 1000;
  }
  SUBCASE("a request, and STATUS made up without hearing the server") {
    bench.say(Request{1, RequestType::kGet, HandBench::kPlain, "f"});
    for (std::uint64_t guess = 0; guess < 3000; ++guess)
      bench.say(Status{1, Width::k32, {}, {}, false, false, false, guess, guess});
    allowed = 1000 + 3 * 3000 * 44;
  }
  SUBCASE("many requests at once") {
    for (std::uint32_t id = 0; id < 1000; ++id)
      bench.inject(Request{id, RequestType::kGet, HandBench::kPlain, "f"});
    allowed = 16 * 1000;
  }
  SUBCASE("a put with many holes") {
    bench.say(MetadataPacket{.session = 1, .entry = {"g", 60000}});
    for (std::uint64_t offset = 0; offset < 2000; offset += 2) bench.say(piece(offset, "a", true));
    allowed = 1000 + 3 * 1000 * 39;
  }
  bench.run_for(1min);
  CHECK(bench.bytes_to(PeerBench::host(99)) <= allowed);
}

TEST_CASE("a second put of one name waits its turn, unless it replaces the first") {
  HandBench bench;
  bench.say(MetadataPacket{.session = 1, .entry = {"f", 6}}, PeerBench::host(98));
  bench.say(MetadataPacket{.session = 2, .entry = {"f", 6}});
  CHECK(bench.last_status().code == StatusCode::kInUse);
  bench.say(MetadataPacket{.session = 3, .entry = {"f", 6}}, PeerBench::host(98));
  CHECK(bench.sent_to<Status>(PeerBench::host(98)).size() == 3);
  CHECK(bench.server_verdicts == std::vector{StatusCode::kInUse, StatusCode::kInUse});
}

TEST_CASE("a full server refuses, until a session is abandoned") {
  HandBench bench;
  bench.files["f"] = {"abc"};
  for (unsigned n = 0; n < SessionTable::kMostLive; ++n)
    bench.inject(Request{n, RequestType::kGet, HandBench::kPlain, "f"}, PeerBench::host(100 + n));
  CHECK(bench.answer_to(RequestType::kGet, "f") == StatusCode::kCannotSend);
  CHECK(bench.answer_to(RequestType::kPut, "g") == StatusCode::kCannotReceive);
  bench.run_for(SessionTable::kAbandoned);
  BenchFile copy;
  CHECK(bench.finish(bench.get(copy)) == StatusCode::kSuccess);
}

TEST_CASE("a server sends BEACONs to the group, and one to whoever asks") {
  HandBench bench;
  bench.server_rules = {.sessions = {.widest = Width::k32, .group = PeerBench::kGroup},
                        .identifier = "station",
                        .beacon_interval = 5s};
  bench.say(Request{});
  bench.run_for(12s);
  const Beacon expected{{Width::k32, true, true, Readiness::kWilling, Readiness::kUnwilling}, {}, "station"};
  CHECK(bench.sent_to<Beacon>(PeerBench::kGroup) == std::vector(3, expected));
  CHECK(bench.sent_to<Beacon>(PeerBench::host(99)) == std::vector{expected});
}

}  // namespace
}  // namespace saracast::transport::unicast
