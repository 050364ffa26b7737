// What later instances cost.
#include <filesystem>

#include "tests/unit/source/station.h"

namespace saracast::carousel {
namespace {

std::string numbered(std::uint64_t number) { return "f" + std::to_string(10'000 + number); }

TEST_CASE_FIXTURE(Station, "an unchanged source keeps its instance, also across a restart") {
  disk.put("folder/small", "x");
  disk.put("large", noise(kSliceBytes + 9, 1));
  refresh_and_send();
  const std::shared_ptr<const Instance> first = instance;
  const Bytes bytes = build(tois()[0]).bytes;
  CHECK_FALSE(refresh());

  restart();
  CHECK(refresh_and_send().bytes == first->cid.size());
  CHECK((instance->cid == first->cid && instance->cid_toi == first->cid_toi));
  CHECK(build(tois()[0]).bytes == bytes);

  REQUIRE(refresh(true));
  CHECK(cid.ciid == Ciid{1});
  CHECK(renumbering.withdrawn.empty());
  // A run's first new TOI comes after a gap.
  CHECK(raw(instance->cid_toi) - raw(first->cid_toi) > 1);
}

TEST_CASE_FIXTURE(Station, "a restart resumes after the slices that went out") {
  disk.put("large", noise(2 * kSliceBytes + 1, 1));
  refresh();
  build(tois()[0]);
  publisher->mark_sent({tois()[0]});
  restart();
  CHECK(refresh_and_send().whole.size() == 2);
}

TEST_CASE_FIXTURE(Station,
                  "changing, adding and deleting a small file sends two, and carries the rest over") {
  for (int i = 0; i < 600; ++i) disk.put(numbered(i), noise(8000, i));
  refresh_and_send();
  disk.put(numbered(5), noise(8000, 1000));
  disk.put("added", noise(8000, 1001));
  disk.erase(numbered(300));
  const Cost cost = refresh_and_send();
  CHECK(cost.whole == Names{"added", numbered(5)});
  CHECK(cost.bytes < 21'000);
  std::uint32_t moved = 0;
  for (const manifest::Move& move : renumbering.moves) moved += move.count;
  CHECK(moved == 2 * (262 - 1));
  CHECK(mirror() == disk.snapshot());
}

TEST_CASE_FIXTURE(Station, "renamed and copied files, and unchanged slices, are familiar") {
  disk.put("small", "some content");
  disk.put("large", noise(2 * kSliceBytes + 1, 1));
  refresh_and_send();
  SUBCASE("in one run") {}
  SUBCASE("after a restart") { restart(); }
  disk.move("small", "renamed");
  disk.put("copy", "some content");
  disk.put("new", "other content");
  disk.edit("large", kSliceBytes + 7, "!");
  CHECK(refresh_and_send().whole == Names{"large", "new"});
  disk.move("large", "moved");
  CHECK(refresh_and_send().whole.empty());
}

TEST_CASE_FIXTURE(Station,
                  "withdrawn content is familiar for some instances, and for as long as it is kept") {
  options.watch = true;
  const std::string content = noise(kSliceBytes + 1, 1);
  disk.put("large", content);
  refresh_and_send();
  const auto tick = [&](int count, bool touching) {
    for (int i = 0; i < count; ++i) {
      disk.put_link("tick", std::to_string(now_ns += Duration(2s).count()));
      if (touching) disk.edit("large", 0, content.substr(0, 1));
      if (refresh_at_once()) send();
    }
  };
  tick(22, true);
  restart();
  CHECK(refresh_and_send().whole.empty());

  for (const int absence : {3, 20}) {
    disk.erase("large");
    tick(absence, false);
    disk.put("large", content);
    CHECK(refresh_and_send().whole.size() == (absence == 3 ? 0 : 2));
  }
}

TEST_CASE_FIXTURE(Station, "another encoding gives new TOIs without equivalence") {
  disk.put("small", std::string(999, 'a'));
  refresh_and_send();
  const RangeSet before = list.tois;
  options.compress = true;
  restart();
  REQUIRE(refresh());
  CHECK(renumbering.withdrawn == before);
  CHECK(list.equivalences.empty());
  CHECK(build(tois()[0]).familiar);
}

TEST_CASE_FIXTURE(Station, "old objects are renumbered as TOIs wrap, and keep their bytes") {
  setup.first_toi = Toi{UINT32_MAX - 2};
  setup.most_skipped_tois = 1U << 29;
  disk.put("still", "x");
  disk.put("large", noise(kSliceBytes + 1, 1));
  refresh_and_send();
  CHECK(list.tois.ranges().size() == 2);
  const Toi first_toi = tois().back();
  const Bytes bytes = build(first_toi).bytes;
  while (cid.issued < kToiSpace + manifest::kHalfToiSpace) {
    restart();
    REQUIRE(refresh(!cid.complete));
    CHECK(send().whole.empty());
  }
  CHECK(build(tois().back()).bytes == bytes);
  CHECK_FALSE(publisher->build(first_toi));
  CHECK(mirror() == disk.snapshot());
}

TEST_CASE_FIXTURE(Station, "packs, CIDs and state don't grow with the number of instances") {
  for (int i = 0; i < 200; ++i) disk.put(numbered(i), noise(20, i));
  Random random(1);
  // The largest CID of so many instances, and the size of the state after them.
  const auto churn = [&](int instances) {
    std::size_t cid_bytes = 0;
    for (int i = 0; i < instances; ++i) {
      disk.put(numbered(random.below(200)), noise(20, random.next()));
      refresh_and_send();
      CHECK(cid.packs.size() <= 10);
      cid_bytes = std::max(cid_bytes, instance->cid.size());
    }
    publisher.reset();
    return std::pair(cid_bytes, std::filesystem::file_size(setup.state_file));
  };
  const auto early = churn(60);
  const auto late = churn(140);
  CHECK(late.first < early.first * 3 / 2);
  CHECK(late.second < early.second * 3 / 2);
}

}  // namespace
}  // namespace saracast::carousel
