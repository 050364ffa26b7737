#include <fmt/core.h>

#include "manifest/cid.h"
#include "manifest/names.h"
#include "tests/unit/manifest/fixtures.h"

namespace saracast::manifest {
namespace {

std::string random_name(Random& random) {
  while (true) {
    std::string name(text_of(noise(random, 1 + random.below(30))));
    if (!check_name(name)) return name;
  }
}

Member random_member(Random& random) {
  const auto kind = static_cast<Kind>(random.below(3));
  const Bytes content = noise(random, kind == Kind::kFolder ? 0 : random.below(3) + (kind == Kind::kLink));
  return {random_name(random),
          kind,
          static_cast<std::uint16_t>(random.below(01000)),
          static_cast<std::int64_t>(random.next()),
          content.size(),
          sha256(content)};
}

Description random_entry(Random& random) {
  const Member member = random_member(random);
  Entry entry{member.name, member.kind, member.mode, member.mtime_ns};
  if (entry.kind == Kind::kFile && random.chance(0.5))
    entry.slice = Slice{5000, 4000, 4000 * kSliceBytes, 5000 * kSliceBytes};
  if (random.chance(0.5))
    entry.metadata = {{"Content-Type", "image/png"}, {"Note", std::string(random.below(2000), 'n')}};
  return {.content = {.size = member.size, .sha256 = member.sha256}, .body = entry};
}

Description pack_of(Pack pack) {
  std::uint64_t size = 0;
  for (const Member& member : pack.members) size += member.size;
  return {some_origin(), {.size = size}, std::move(pack)};
}

Description random_pack(Random& random) {
  Pack pack;
  for (std::uint64_t n = 1 + random.below(30); n > 0; --n) pack.members.push_back(random_member(random));
  return pack_of(pack);
}

Description random_cid(Random& random) {
  Cid cid{Ciid{random.next()}, random.chance(0.5), random.next(), random.next(), random.next()};
  for (std::uint64_t n = random.below(4); n > 0; --n) {
    cid.packs.push_back({Toi{static_cast<std::uint32_t>(random.next())},
                         1 + static_cast<std::uint32_t>(random.below(kMaxPackMembers))});
    cid.keep.push_back(random.chance(0.3) ? "" : random_name(random));
  }
  return {.content = content_of("1-9"), .body = cid};
}

Result<Description> describe_text(const std::string& metadata) { return describe({.metadata = metadata}); }

TEST_CASE("descriptions round-trip") {
  Random random(4);
  for (int round = 0; round < 200; ++round) {
    for (Description description : {random_entry(random), random_pack(random), random_cid(random)}) {
      description.origin = {CarouselId{random.next()},
                            random_name(random),
                            {Toi{static_cast<std::uint32_t>(random.next())}, Ciid{random.next()}}};
      description.content.gzip = random.chance(0.3);
      const Bytes head = encode_head(description);
      const Result<Description> parsed = describe_head(head);
      REQUIRE(verdict(parsed) == "accepted");
      CHECK(*parsed == description);
    }
  }
}

TEST_CASE("the items of a slice are those that the manual gives") {
  const Entry entry{"a b", Kind::kFile, 04755, -1, Slice{2, 1, 10, 13}, {{"Content-Type", "text/plain"}}};
  CHECK(parse_header(encode_head({some_origin(), content_of("abc"), entry}))->metadata ==
        "Saracast-Version: 1\r\nSaracast-Carousel: 0000000000c0ffee\r\nSaracast-Channel: default\r\n"
        "Saracast-Identity: 7/3\r\nContent-Length: 3\r\n"
        "Fcast-Obj-Digest-SHA256: ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=\r\n"
        "Content-Location: a%20b\r\nSaracast-Mode: 755\r\nSaracast-Mtime: -1\r\nFcast-Obj-Slice-Nb: 2\r\n"
        "Fcast-Obj-Slice-Idx: 1\r\nFcast-Obj-Slice-Offset: 10\r\nSaracast-File-Size: 13\r\n"
        "Content-Type: text/plain\r\n");
}

TEST_CASE("a member of a full pack costs under 50 bytes") {
  Random random(5);
  Pack pack;
  std::int64_t mtime_ns = 1'700'000'000'000'000'000;
  for (std::uint32_t i = 0; i < kMaxPackMembers; ++i) {
    mtime_ns += static_cast<std::int64_t>(random.below(1'000'000));
    pack.members.push_back({fmt::format("data/f{:05}.bin", i), Kind::kFile, 0644, mtime_ns,
                            1 + random.below(2000), sha256(noise(random, 8))});
  }
  const Bytes head = encode_head(pack_of(pack));
  CHECK(head.size() < 50 * kMaxPackMembers);
  CHECK(*describe_head(head) == pack_of(pack));

  pack.members.push_back(pack.members[0]);
  check_refused(describe_head(encode_head(pack_of(pack))), "limit of 1024 members");
}

TEST_CASE("a foreign slice's length may be that of its file") {
  const Result<Description> description = describe_text(
      "Content-Location: a\nContent-Length: 900\nFcast-Obj-Slice-Nb: 3\nFcast-Obj-Slice-Idx: "
      "2\nFcast-Obj-Slice-Offset: 600");
  REQUIRE(description);
  CHECK(*description == Description{.body = Entry{.name = "a", .slice = Slice{3, 2, 600}}});
}

TEST_CASE("setuid does not travel") {
  CHECK(std::get<Entry>(describe_text("Content-Location: a\nSaracast-Mode: 6755")->body).mode == 0755);
  CHECK(std::get<Pack>(describe_text("Content-Length: 0\nSaracast-Members: f4711 0 0 a")->body)
            .members[0]
            .mode == 0711);
}

TEST_CASE("bad metadata is refused, with the reason") {
  const std::string named = "Content-Location: a\n";
  const std::string slice = named + "Fcast-Obj-Slice-Nb: 2\nFcast-Obj-Slice-Idx: 1\nFcast-Obj-Slice-Offset: ";
  const std::string ours = named + "Saracast-Version: 1\nSaracast-Carousel: 1\nSaracast-Channel: c\n";
  const std::string members = "Content-Length: 0\nSaracast-Members: ";
  const std::pair<std::string, const char*> cases[] = {
      {"", "no Content-Location"},
      {"Content-Location: ../a", "unsafe name"},
      {named + "content-location: b", "twice"},
      {named + "Content-Length: 9223372036854775808", "limit"},
      {named + "Content-Length: 18446744073709551616", "bad value"},
      {named + "Content-Length: -1", "bad value"},
      {named + "Content-Length: 268435457\nContent-Encoding: gzip", "limit"},
      {named + "Content-Encoding: br", "unknown Content-Encoding"},
      {named + "Fcast-Obj-Digest-SHA256: AAAA", "bad value"},
      {named + "Saracast-Kind: device", "bad value"},
      {named + "Saracast-Kind: folder\nContent-Length: 1", "folder's size"},
      {named + "Saracast-Kind: link\nContent-Length: 4096", "link's target"},
      {named + "Fcast-Obj-Slice-Nb: 2", "incomplete"},
      {slice + "9223372036854775808", "limit"},
      {slice + "5\nContent-Length: 5\nSaracast-File-Size: 9", "past the end"},
      {named + "Saracast-Version: 2", "upgrade"},
      {ours, "identity is missing"},
      {ours + "Saracast-Identity: 1/0\nContent-Length: 1", "lacks its size or its SHA-256"},
      {members + "f644 0 0 a,f644 0 0 ../b", "unsafe name"},
      {members + "x644 0 0 a", "bad value"},
      {members + "f644 0 1 a", "digests"},
      {"Content-Length: 1\nSaracast-Members: f644 0 0 a", "length"},
  };
  for (const auto& [metadata, words] : cases) check_refused(describe_text(metadata), words);
  check_refused(describe({.cid = true, .metadata = "Fcast-CID-Complete: 2"}), "bad value");
  check_refused(describe({.cid = true, .metadata = "Saracast-Keep: a,/b"}), "unsafe name");
}

Result<ObjectList> list_of_cid(const Bytes& object) {
  return decode_cid_list(*describe_head(object), *object_data(*parse_header(object), object));
}

TEST_CASE("the CID of a million packed files, across the wrap, fits one packet") {
  Cid cid{.files = 1'024'000, .issued = 1'025'000};
  ObjectList list;
  RangeSet sessions;
  for (std::uint32_t i = 0; i < 1000; ++i) {
    const Toi toi = Toi{UINT32_MAX - 500'000} + i * 1025;
    cid.packs.push_back({toi, 1024});
    add_tois(list.tois, toi, 1025);
    sessions.add(raw(toi));
  }
  const Bytes object = encode_cid(some_origin(), cid, list);
  CHECK(object.size() < 600);
  CHECK(*list_of_cid(object) == list);
  CHECK(session_tois(cid, list) == sessions);

  list.tois.remove(5);
  check_refused(list_of_cid(encode_cid(some_origin(), cid, list)), "not all in its list");
}

TEST_CASE("a CID's list may be empty, is gzip'd when long, and is covered by a digest") {
  const Bytes empty = encode_cid(some_origin(), {}, {});
  CHECK(empty.size() == parse_header(empty)->size);
  CHECK(list_of_cid(empty)->tois.empty());

  const ObjectList list{RangeSet({5000, 6000}), {{Toi{5000}, {Toi{1}, Ciid{0}}, 1000}}};
  const Bytes long_one = encode_cid(some_origin(), {}, list);
  CHECK(describe_head(long_one)->content.gzip);
  CHECK(*list_of_cid(long_one) == list);

  Bytes altered = encode_cid(some_origin(), {}, {RangeSet({10, 20})});
  altered.back() = '8';
  check_refused(list_of_cid(altered), "digest");
}

}  // namespace
}  // namespace saracast::manifest
