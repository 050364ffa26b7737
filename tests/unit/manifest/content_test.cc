#include <algorithm>

#include "tests/unit/manifest/fixtures.h"

namespace saracast::manifest {
namespace {

TEST_CASE("gzip round-trips, whatever the size, the random tail and the pieces") {
  Random random(2);
  for (const std::size_t size : {0, 1, 1000, 65535, 65536, 65537, 131072}) {
    for (const Bytes& bytes : {noise(random, size), Bytes(size, 'a')}) {
      const Bytes deflated = gzip(bytes, random.below(size + 1));
      CHECK(*gunzip(deflated, size) == bytes);

      Bytes inflated;
      Inflater inflater(size);
      for (ByteReader reader(deflated); reader.left() > 0;) {
        check_refused(inflater.finish(), "cut short");
        const ByteView piece = reader.take(1 + random.below(reader.left()));
        REQUIRE_FALSE(inflater.feed(piece, [&](ByteView out) { ByteWriter(inflated).put(out); }));
      }
      CHECK_FALSE(inflater.finish());
      CHECK(inflated == bytes);
    }
  }
}

TEST_CASE("a gzip file may have several members, but no junk") {
  Bytes file = gzip(bytes_of("one "));
  ByteWriter(file).put(gzip(bytes_of("two")));
  CHECK(text_of(*gunzip(file, 7)) == "one two");
  check_refused(gunzip(file, 6), "limit of 6");
  ByteWriter(file).put(bytes_of("junk"));
  check_refused(gunzip(file, 100), "damaged");
}

TEST_CASE("gzip is skipped where it doesn't pay") {
  Random random(3);
  CHECK_FALSE(gzip_if_smaller({}));
  CHECK_FALSE(gzip_if_smaller(bytes_of("a short text, a short text")));
  CHECK_FALSE(gzip_if_smaller(noise(random, 5000)));
  Bytes large = noise(random, 512 * kKiB);
  CHECK_FALSE(gzip_if_smaller(large));
  std::fill_n(large.begin() + 200 * kKiB, 100 * kKiB, 0);
  CHECK(gzip_if_smaller(large));
}

TEST_CASE("content must be what its header says") {
  Bytes inflated;
  const auto decode = [&](const Content& content, ByteView data) {
    return decode_content(content, data, inflated, 100);
  };
  Content content = content_of("abc");
  CHECK(text_of(*decode(content, bytes_of("abc"))) == "abc");
  check_refused(decode(content, bytes_of("abd")), "digest");
  check_refused(decode(content, bytes_of("ab")), "has 2 bytes");
  check_refused(decode(content, bytes_of("abcd")), "longer");
  content.gzip = true;
  CHECK(text_of(*decode(content, gzip(bytes_of("abc")))) == "abc");
  check_refused(decode(content, gzip(Bytes(50))), "limit of 3");
  check_refused(decode({.gzip = true}, gzip(Bytes(101))), "limit of 100");
}

TEST_CASE("a foreign object may have only a SHA-1") {
  const Result<Description> description = describe(
      {.metadata = "content-location: a\r\nfcast-obj-digest-sha1: qZk+NkcGgWq6PiVxeFDCbJzQ2J0=\r\n"});
  REQUIRE(description);
  Bytes inflated;
  CHECK(decode_content(description->content, bytes_of("abc"), inflated, 100));
  check_refused(decode_content(description->content, bytes_of("abd"), inflated, 100), "digest");
}

}  // namespace
}  // namespace saracast::manifest
