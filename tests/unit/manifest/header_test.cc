#include "manifest/checksum.h"
#include "manifest/cid.h"
#include "tests/unit/manifest/fixtures.h"

namespace saracast::manifest {
namespace {

Bytes spelled_out(Bytes fixed_part, std::string_view metadata, std::size_t padding, std::string_view data) {
  ByteWriter(fixed_part).put(bytes_of(metadata));
  fixed_part.resize(fixed_part.size() + padding);
  ByteWriter(fixed_part).put(bytes_of(data));
  return fixed_part;
}

TEST_CASE("the checksum of RFC 1071's example, however it is cut") {
  const Bytes bytes{0x00, 0x01, 0xF2, 0x03, 0xF4, 0xF5, 0xF6, 0xF7};
  for (std::size_t first = 0; first <= bytes.size(); ++first) {
    for (std::size_t second = first; second <= bytes.size(); ++second) {
      InternetChecksum checksum;
      checksum.update(ByteView(bytes).first(first));
      checksum.update(ByteView(bytes).subspan(first, second - first));
      checksum.update(ByteView(bytes).subspan(second));
      CHECK(checksum.value() == 0xFFFF - 0xDDF2);
    }
  }
}

TEST_CASE("RFC 6968, A.1: a simple compound object") {
  Header header{.global_checksum = true};
  append_item(header.metadata, "Content-Location", "example_1.txt");
  const Bytes object = encode_object(header, bytes_of("hello"));
  CHECK(object ==
        spelled_out({0x02, 0, 0xA0, 0x56, 0, 0, 0, 41}, "Content-Location: example_1.txt\r\n", 3, "hello"));

  const Result<Description> description = describe_head(object);
  REQUIRE(description);
  CHECK(*description == Description{.body = Entry{.name = "example_1.txt"}});
  CHECK(text_of(*object_data(*parse_header(object), object)) == "hello");
}

TEST_CASE("RFC 6968, A.2: the CID of a static session") {
  Header header{.cid = true, .global_checksum = true};
  append_item(header.metadata, "Fcast-CID-Complete", "1");
  const ObjectList list{union_of({{1, 4}, {100, 105}, {200, 204}, {299, 300}})};
  const Bytes object = encode_object(header, bytes_of(encode_object_list(list)));
  CHECK(object == spelled_out({0x03, 0, 0xC2, 0x5C, 0, 0, 0, 31}, "Fcast-CID-Complete: 1\r\n", 1,
                              "1,2,3,100-104,200-203,299"));

  const Result<Description> description = describe_head(object);
  REQUIRE(description);
  CHECK(std::get<Cid>(description->body) == Cid{.complete = true});
  CHECK(decode_cid_list(*description, *object_data(*parse_header(object), object))->tois.count() == 13);
}

TEST_CASE("headers round-trip, and a prefix says how much more it needs") {
  Random random(1);
  for (int round = 0; round < 300; ++round) {
    const Header header{random.chance(0.5), random.chance(0.5), random.chance(0.5),
                        std::string(text_of(noise(random, random.below(40))))};
    const Bytes data = noise(random, random.below(4));
    const Bytes object = encode_object(header, data);
    const Result<Header> parsed = parse_header(object);
    REQUIRE(parsed);
    CHECK(parsed->cid == header.cid);
    CHECK(parsed->metadata == header.metadata);
    CHECK(text_of(*object_data(*parsed, object)) == text_of(data));
    CHECK(object.size() == (data.empty() ? parsed->size : parsed->data_offset() + data.size()));

    const ByteView prefix = ByteView(object).first(random.below(parsed->size));
    CHECK(header_bytes_needed(prefix) ==
          (prefix.size() < kFixedHeaderBytes ? kFixedHeaderBytes : parsed->size));
    check_refused(parse_header(prefix), "shorter");
  }
}

TEST_CASE("the checksum covers the data only under G") {
  for (const bool global : {false, true}) {
    Bytes object = encode_object({.global_checksum = global, .metadata = "A: b\r\n"}, bytes_of("data"));
    object.back() ^= 1;
    CHECK(static_cast<bool>(object_data(*parse_header(object), object)) == !global);
  }
  Bytes head = encode_header({.metadata = "A: b\r\n"}, false);
  head.back() ^= 1;
  check_refused(parse_header(head), "checksum");
}

TEST_CASE("a bad fixed part is refused without waiting for more") {
  const std::pair<Bytes, const char*> cases[] = {{{0x20, 0, 0, 0, 0, 0, 1, 0}, "FCAST version 1"},
                                                 {{0, 0x10, 0, 0, 0, 0, 1, 0}, "format 1"},
                                                 {{0, 0x02, 0, 0, 0, 0, 1, 0}, "encoding 2"},
                                                 {{0, 0, 0, 0, 0, 0, 0, 7}, "impossible"},
                                                 {{0, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF}, "limit"}};
  for (const auto& [bytes, words] : cases) {
    CHECK(header_bytes_needed(bytes) == kFixedHeaderBytes);
    check_refused(parse_header(bytes), words);
  }
  CHECK_MESSAGE(parse_header(Bytes{0x1C, 0, 0xE3, 0xF7, 0, 0, 0, 8}), "reserved bits are ignored");
}

TEST_CASE("metadata that inflates past the limit is refused") {
  const Header bomb{.gzip_metadata = true, .metadata = std::string(kMaxMetadataBytes + 1, 'a')};
  check_refused(parse_header(encode_header(bomb, false)), "limit");
}

TEST_CASE("items are read as HTTP writes them") {
  const Items expected{{"A", "1"}, {"b", "two lines"}, {"C", ""}, {"D", "x: y"}};
  CHECK(*parse_items("A:1\r\nb:  two \r\n\tlines\nC:\r\n\r\nD: x: y") == expected);
  check_refused(parse_items("no colon\r\n"), "Name: value");
  check_refused(parse_items("two words: 1\r\n"), "Name: value");
  std::string many;
  for (std::size_t i = 0; i <= kMaxMetadataItems; ++i) append_item(many, "A", "1");
  check_refused(parse_items(many), "limit");
}

TEST_CASE("a program's items cannot forge ours or break a line") {
  CHECK_FALSE(check_user_items({{"Content-Type", "text/plain"}, {"Orbit", "Tromsø 7"}, {"Empty", ""}}));
  for (const char* name :
       {"content-location", "Content-Length", "Content-Encoding", "FCAST-x", "Saracast-Mode"}) {
    check_refused(check_user_items({{name, "1"}}), "reserved");
  }
  for (const char* name : {"", "a b", "a:b", "a\n"})
    check_refused(check_user_items({{name, "1"}}), "no metadata name");
  for (const char* value : {"a\r\nB: c", " a", "\xFF", "\xC0\x80"})
    check_refused(check_user_items({{"A", value}}), "UTF-8");
  check_refused(check_user_items({{"A", std::string(kMaxUserMetadataBytes, 'x')}}), "limit");
}

}  // namespace
}  // namespace saracast::manifest
