// The draft's packets: exact bytes, other implementations' habits, and seeded round trips.
#include <doctest/doctest.h>

#include <stdexcept>

#include "common/random.h"
#include "transport/wire/beacon.h"
#include "transport/wire/data.h"
#include "transport/wire/metadata.h"
#include "transport/wire/request.h"
#include "transport/wire/status.h"

namespace saracast::transport {
namespace {

Bytes packet(std::string_view hex) {
  Bytes bytes;
  for (std::size_t at = 0; at < hex.size(); ++at) {
    if (hex[at] != ' ')
      bytes.push_back(static_cast<std::uint8_t>(std::stoi(std::string(hex.substr(at++, 2)), {}, 16)));
  }
  return bytes;
}

template <typename Packet>
Bytes encoded(const Packet& value) {
  Bytes out;
  encode(value, out);
  return out;
}

struct Arbitrary : Random {
  using Random::Random;
  bool flag() { return chance(0.5); }
  std::uint32_t word() { return static_cast<std::uint32_t>(next()); }
  template <typename Enum>
  Enum one_of(unsigned count) {
    return static_cast<Enum>(below(count));
  }
  std::uint64_t offset(Width width) { return (next() & largest_value(width)) >> (1 + below(15)); }
  std::string text() {
    std::string out(below(40), ' ');
    for (char& letter : out) letter = static_cast<char>(1 + below(255));
    return out;
  }
  std::optional<Timestamp> timestamp() {
    if (flag()) return std::nullopt;
    return Timestamp{static_cast<std::uint8_t>(next()), 7, static_cast<std::uint8_t>(next())};
  }
  Readiness readiness() { return flag() ? Readiness::kUnable : static_cast<Readiness>(2 + below(2)); }
  Capabilities capabilities() { return {one_of<Width>(4), flag(), flag(), readiness(), readiness(), flag()}; }
  DirectoryEntry entry(Width width) {
    return {text(), offset(width), word(), word(), flag(), flag(), flag(), flag()};
  }
};

TEST_CASE("each packet has the draft's layout") {
  const Capabilities all{Width::k128, true, true, Readiness::kWilling, Readiness::kUnwilling, true};
  CHECK(encoded(Beacon{all, 70000, "ab"}) == packet("20fed000 00011170 6162"));
  CHECK(encoded(Request{9, RequestType::kTake, all, "a"}) == packet("21fe8003 00000009 6100"));
  CHECK(encoded(MetadataPacket{9,
                               Width::k32,
                               Content::kBundle,
                               false,
                               true,
                               ChecksumType::kCrc32c,
                               {1, 2, 3, 4},
                               {"a", 5, 6, 7, false, false, true, true}}) ==
        packet("22640011 00000009 01020304 8064 00000005 00000006 00000007 6100"));
  CHECK(encoded(Data{9, Width::k16, Content::kStream, {}, true, true, 0x10203, bytes_of("a")}) ==
        packet("23318000 00000009 0203 61"));
  CHECK(encoded(Status{9, Width::k16, {}, {}, true, true, true, 2, 9, {{2, 5}}}) ==
        packet("24070000 00000009 0002 0009 0002 0004"));
  CHECK(encoded(DirectoryEntry{.path = "d", .directory = true}) ==
        packet("8100 0000 00000000 00000000 6400"));
}

TEST_CASE("packets survive a round trip") {
  Arbitrary any(1);
  for (int round = 0; round < 2000; ++round) {
    const auto width = any.one_of<Width>(4);
    const Beacon beacon{any.capabilities(), any.flag() ? std::optional(any.offset(width)) : std::nullopt,
                        any.text()};
    REQUIRE(decode_beacon(encoded(beacon)) == beacon);
    const Request request{any.word(), any.one_of<RequestType>(256), any.capabilities(), any.text()};
    REQUIRE(decode_request(encoded(request)) == request);
    const MetadataPacket metadata{any.word(), width,           any.one_of<Content>(4),      any.flag(),
                                  any.flag(), ChecksumType{9}, Bytes(4 * any.below(16), 3), any.entry(width),
                                  any.flag()};
    REQUIRE(decode_metadata(encoded(metadata)) == metadata);
    Status status{any.word(),       width,      {},         any.timestamp(),
                  any.flag(),       any.flag(), any.flag(), any.offset(width),
                  any.offset(width)};
    while (any.chance(0.8)) {
      const std::uint64_t begin = any.offset(width);
      status.holes.push_back({begin, begin + 1 + any.offset(width)});
    }
    REQUIRE(decode_status(encoded(status)) == status);
    const Bytes data = encoded(Data{any.word(), width, any.one_of<Content>(4), any.timestamp(), any.flag(),
                                    any.flag(), any.offset(width), bytes_of(beacon.identifier)});
    REQUIRE(encoded(decode_data(data).value()) == data);
  }
}

TEST_CASE("a packet cut short, or of another type or version, is refused") {
  const Bytes metadata = encoded(MetadataPacket{.entry = {.path = "name"}});
  const Bytes request = encoded(Request{.path = "name"});
  const Bytes data = encoded(Data{.width = Width::k128, .timestamp = Timestamp{}});
  const Bytes status = encoded(Status{.width = Width::k64});
  const auto refuses_prefixes = [](ByteView whole, auto decode) {
    for (std::size_t size = 0; size < whole.size(); ++size) CHECK_FALSE(decode(whole.first(size)));
  };
  refuses_prefixes(metadata, decode_metadata);
  refuses_prefixes(request, decode_request);
  refuses_prefixes(data, decode_data);
  refuses_prefixes(status, decode_status);
  refuses_prefixes(encoded(Beacon{.free_kib = 1}), decode_beacon);
  CHECK_FALSE(decode_data(status));
  CHECK_FALSE(decode_data(packet("03000000 00000009 0000")));
}

TEST_CASE("values that cannot be held or cannot be true are refused") {
  CHECK(decode_data(packet("23c00000 00000009 0000000000000000 0000000000000001")));
  CHECK_FALSE(decode_data(packet("23c00000 00000009 0000000000000001 0000000000000000")));
  CHECK_FALSE(decode_data(packet("23800000 00000009 ffffffffffffffff 61")));
  CHECK_FALSE(decode_status(packet("24000000 00000009 0000 0009 0005 0004")));
  CHECK_FALSE(decode_metadata(packet("22000012 00000009 01020304 8000 0005 00000006 00000007 6100")));
  CHECK_FALSE(decode_metadata(packet("22000000 00000009 8040 00010000 00000006 00000007 6100")));

  Bytes longest = encoded(Request{.path = std::string(kMaxPathBytes, 'a')});
  CHECK(decode_request(longest));
  longest.insert(longest.end() - 1, 'a');
  CHECK_FALSE(decode_request(longest));
  CHECK_THROWS_AS(encoded(Request{.path = std::string(kMaxPathBytes + 1, 'a')}), std::invalid_argument);
}

TEST_CASE("padding, undefined flags and trailing junk are accepted") {
  CHECK(
      decode_status(packet("24400000 00000009 00000001 00000008 00000001 00000002 deadbeef")).value().holes ==
      std::vector<Range>{{1, 3}});
  CHECK(decode_status(packet("24800004 00000009")).value().code == StatusCode::kNotFound);
  CHECK(decode_request(packet("21007f01 00000009 6100 0000 abcd")).value().path == "a");
  CHECK(decode_data(packet("23067fff 00000009 0001")).value().offset == 1);
  CHECK(decode_beacon(packet("20050000")).value().capabilities == Capabilities{});
}

TEST_CASE("a directory record may pad its entries and mix their widths") {
  const std::vector<DirectoryEntry> entries{{"small", 1}, {"large", 1ULL << 40}};
  Bytes record = encoded(entries[0]);
  record.resize(64);
  encode(entries[1], record, Width::k128);
  record.push_back(0);
  CHECK(decode_directory(record) == entries);
  record.push_back(1);
  CHECK_FALSE(decode_directory(record));
}

TEST_CASE("times count from 2000, also when a peer added the epoch") {
  constexpr std::int64_t kNow = 1'800'000'000;
  CHECK(to_wire_time(946'684'823) == 1);
  CHECK(to_wire_time(-5) == 0);
  CHECK(to_wire_time(INT64_MAX) == UINT32_MAX);
  CHECK(from_wire_time(to_wire_time(1'600'000'000), kNow) == 1'600'000'000);
  CHECK(from_wire_time(to_wire_time(2'200'000'000), kNow) == 2'200'000'000);
  CHECK(from_wire_time(1'600'000'000U + 946'684'800U, kNow) == 1'600'000'000);
}

TEST_CASE("a long hole list is split over packets that fit") {
  Status status{.width = Width::k32, .timestamp = Timestamp{}, .in_response_to = 9000};
  CHECK(split(status, 1200) == std::vector{status});
  for (std::uint64_t begin = 0; begin < 4000; begin += 10) status.holes.push_back({begin, begin + 3});
  std::vector<Range> joined;
  const std::vector<Status> parts = split(status, 1200);
  for (const Status& part : parts) {
    CHECK(part.partial);
    CHECK(part.in_response_to == 9000);
    CHECK(encoded(part).size() <= 1200);
    joined.insert(joined.end(), part.holes.begin(), part.holes.end());
  }
  CHECK(parts.size() == 3);
  CHECK(joined == status.holes);
}

TEST_CASE("a hole across a stream's wrap is cut in two packets") {
  const std::vector<Status> parts = split({.holes = {{0x2FFF0, 0x30010}, {0x30020, 0x30030}}}, 1200);
  REQUIRE(parts.size() == 2);
  CHECK(parts[0].holes == std::vector<Range>{{0xFFF0, 0x10000}});
  CHECK(parts[1].holes == std::vector<Range>{{0, 0x10}, {0x20, 0x30}});
  CHECK(parts[1].partial);
}

TEST_CASE("every status code has its own words") {
  for (std::uint8_t code = 0; code <= 0x11; ++code)
    CHECK(describe(StatusCode{code}).find("unknown error") == std::string::npos);
  CHECK(describe(StatusCode::kNotFound) == "no such file (status 0x04)");
  CHECK(describe(StatusCode{0xEE}) == "an unknown error (status 0xEE)");
}

}  // namespace
}  // namespace saracast::transport
