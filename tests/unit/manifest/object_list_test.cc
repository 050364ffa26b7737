#include "tests/unit/manifest/fixtures.h"

namespace saracast::manifest {
namespace {

TEST_CASE("both spellings of the list in RFC 6968, 2.2, are one list") {
  const std::string equivalences = "(100=10/2),(101=11/2),(102=12/2),(103=13/2),(104=14/2)";
  const ObjectList list{RangeSet({97, 105}), {{Toi{100}, {Toi{10}, Ciid{2}}, 5}}};
  CHECK(*parse_object_list("97,98,99," + equivalences) == list);
  CHECK(*parse_object_list("97-104," + equivalences) == list);
  CHECK(encode_object_list(list) == "97-104," + equivalences);
}

TEST_CASE("a list runs upwards across the wrap, in two intervals") {
  ObjectList list{{}, {{Toi{3}, {Toi{9}, Ciid{0}}, 1}, {Toi{UINT32_MAX}, {Toi{70}, Ciid{1}}, 2}}};
  add_tois(list.tois, Toi{UINT32_MAX - 4}, 10);
  const std::string text = encode_object_list(list);
  CHECK(text == "4294967291-4294967295,0-4,(4294967295=70/1),(0=71/1),(3=9/0)");
  CHECK(parse_object_list(text)->tois == list.tois);
  CHECK(parse_object_list(text)->equivalences.size() == 3);
}

TEST_CASE("lists round-trip") {
  Random random(6);
  for (int round = 0; round < 300; ++round) {
    ObjectList list;
    Toi next = Toi{UINT32_MAX - 200} + static_cast<std::uint32_t>(random.below(300));
    for (std::uint64_t run = random.below(12); run > 0; --run) {
      const auto count = static_cast<std::uint32_t>(1 + random.below(20));
      add_tois(list.tois, next, count);
      if (random.chance(0.4)) list.equivalences.push_back({next, {next + 0xFFFFFFF0, Ciid{run}}, count});
      next = next + (count + static_cast<std::uint32_t>(random.below(3)));
    }
    const std::string text = encode_object_list(list);
    const Result<ObjectList> parsed = parse_object_list(text);
    REQUIRE(parsed);
    CHECK(parsed->tois == list.tois);
    CHECK(encode_object_list(*parsed) == text);
  }
}

TEST_CASE("a list may be empty, out of order, or end as a line or a C string") {
  CHECK(*parse_object_list("") == ObjectList{});
  CHECK(parse_object_list(std::string_view("9,1-5,3\r\n\0", 10))->tois == union_of({{1, 6}, {9, 10}}));
}

TEST_CASE("bad lists are refused") {
  for (const char* text :
       {",", "1,", "1 ,2", "5-5", "5-4", "-1", "4294967296", "1-2-3", "(1=2)", "(1=2/3", "(1-2=3/4)"}) {
    check_refused(parse_object_list(text), "malformed");
  }
  check_refused(parse_object_list("(1=5/0),(1=6/0)"), "two equivalences");
  check_refused(parse_object_list("(1=5/0),(2=5/0)"), "two equivalences");
  check_refused(parse_object_list("0-4294967295"), "half of the TOI space");
  check_refused(parse_object_list("0,2147483648"), "half of the TOI space");
  CHECK(parse_object_list("0,2147483647"));
  check_refused(parse_object_list("0-2147483647"), "objects");
}

}  // namespace
}  // namespace saracast::manifest
