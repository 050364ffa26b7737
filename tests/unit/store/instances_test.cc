#include "rig.h"

namespace saracast::testing {
namespace {

TEST_CASE_FIXTURE(StartedRig,
                  "the same CID is listed and finished again, under a new source or after a restart") {
  const Object pack = author.pack({{"a", "1"}, {"b", "2"}});
  const Object cid = author.cid({pack});
  deliver({cid});
  CHECK(last<finding::Listed>().sessions == RangeSet({100, 101}));
  CHECK(wanted() == 1);
  deliver({pack});
  SUBCASE("new source") { source = CarouselId{8}; }
  SUBCASE("restart") { start(); }
  findings.clear();
  deliver({cid, pack});
  CHECK(wanted() == 0);
  CHECK(last<finding::Finished>().key == key_of(cid));
  CHECK(last<finding::Finished>().info.carousel == "00000000000000ca");
  CHECK(fate(pack) == "stored");
  CHECK(all<FilePublished>().empty());
}

TEST_CASE_FIXTURE(StartedRig, "an older instance can't roll a mirror back, even after a restart") {
  const Objects first{author.file({"a", "old"}), author.file({"gone", "x"})};
  const Object first_cid = author.cid(first);
  deliver_instance({author.file({"a", "new"})});
  start();
  deliver(Objects{first_cid} + first);
  CHECK(all<finding::Listed>().empty());
  CHECK(notices("old-instance") == 1);
  CHECK(fate(first[0]) == "settled");
  CHECK(names() == Names{"a"});
  CHECK(content("a") == "new");
}

TEST_CASE_FIXTURE(DeletingRig, "a file of a later instance keeps its name, and isn't pruned") {
  const Objects first{author.file({"a", "old"})};
  const Object first_cid = author.cid(first);
  const Objects second{author.file({"a", "new"}), author.file({"b", "new"})};
  deliver(second + Objects{first_cid} + first);
  CHECK(is_whole());
  CHECK(content("a") == "new");
  deliver({author.cid(second)});
  CHECK(wanted() == 0);
  CHECK(names() == Names{"a", "b"});
}

TEST_CASE_FIXTURE(DeletingRig, "a rebuilt pack costs nothing to one who holds its members") {
  const Object old_pack = author.pack({{"a", "1"}, {"b", "2"}, {"c", "3"}});
  deliver_instance({old_pack});
  const Object pack = author.pack({{"b", "2"}, {"c", "3"}});
  SUBCASE("the CID first") {}
  SUBCASE("the pack first") { deliver({pack}); }
  deliver({author.cid({pack}, {{pack.toi + 1, {old_pack.toi + 2, Ciid{1}}, 2}})});
  CHECK(wanted() == 0);
  CHECK(last<finding::Listed>().withdrawn == RangeSet({100, 101}));
  CHECK(is_whole());
  CHECK(names() == Names{"b", "c"});
  CHECK(all<FilePublished>().size() == 3);
}

TEST_CASE("half an object under one TOI and half under an equivalent one make a file") {
  for (const bool foreign : {false, true}) {
    for (int cid_comes = 0; cid_comes < 3; ++cid_comes) {
      CAPTURE(foreign);
      CAPTURE(cid_comes);
      StartedRig rig;
      rig.author.foreign = foreign;
      const Object before = rig.author.file({"a", noise(2000, 1)});
      rig.author.cid({before});
      const Object after = rig.author.renumber(before);
      const Object cid = rig.author.cid({after}, {{after.toi, {before.toi, Ciid{1}}}});
      if (cid_comes == 0) rig.deliver({cid});
      rig.store->spool(rig.key_of(before), fragment_of(before, {{1000, UINT64_MAX}}));
      if (cid_comes == 1) rig.deliver({cid});
      rig.examine(after, {{0, 1000}});
      if (cid_comes == 2) rig.deliver({cid});
      CHECK(rig.last<finding::Listed>().moves == std::vector{std::pair(before.toi, after.toi)});
      rig.complete(after, {});
      CHECK(rig.content("a") == noise(2000, 1));
      CHECK(rig.is_whole());
      CHECK(rig.leftovers() == 0);
    }
  }
}

TEST_CASE_FIXTURE(StartedRig, "an object may complete under its old TOI just after the CID") {
  const Object before = author.file({"a", noise(2000, 1)});
  author.cid({before});
  const Object after = author.renumber(before);
  deliver({after});
  CHECK(fate(after) == "lost");
  store->spool(key_of(before), fragment_of(before, {{0, 1000}}));
  deliver({author.cid({after}, {{after.toi, {before.toi, Ciid{1}}}})});
  complete(before, {{1000, UINT64_MAX}});
  CHECK(fate(before) == "stored");
  CHECK(fate(after) == "stored");
  CHECK(is_whole());
}

TEST_CASE_FIXTURE(StartedRig, "renumbered slices stay held, across a wrap and a restart") {
  author.issued = UINT32_MAX - 3;
  const Objects before = author.slices({"big", noise(200, 1)}, 100);
  deliver({author.cid(before), before[0]});
  const Objects after{author.renumber(before[0]), author.renumber(before[1])};
  const Object cid = author.cid(after, {{after[0].toi, {before[0].toi, Ciid{1}}, 2}});
  deliver({cid});
  start();
  deliver({cid});
  CHECK(last<finding::Listed>().wanted == RangeSet({0, 1}));
  deliver({after[1]});
  CHECK(content("big") == noise(200, 1));
}

TEST_CASE_FIXTURE(StartedRig, "no TOI is trusted once the sender has lapped the receiver") {
  deliver_instance({author.file({"listed", "1"})});
  deliver({author.file({"unlisted", "1"})});
  author.ciid += 5;
  author.issued = 100 + kToiSpace;
  const Objects reused{author.file({"a", "2"}), author.file({"b", "2"}), author.file({"c", "2"})};
  deliver({author.cid(reused)});
  CHECK(wanted() == 3);
  CHECK(fate(reused[2]) == "lost");
  deliver(reused);
  CHECK(content("c") == "2");
}

TEST_CASE_FIXTURE(StartedRig,
                  "the old version stays until the new is whole, and staged slices outlive a restart") {
  deliver_instance(author.slices({"big", noise(300, 1)}, 100));
  const Objects slices = author.slices({"big", noise(300, 2)}, 100);
  const Object cid = author.cid(slices);
  deliver({cid, slices[2], slices[0]});
  start();
  CHECK(content("big") == noise(300, 1));
  deliver({cid});
  CHECK(wanted() == 1);
  CHECK(store->shortfall().names == Names{"big"});
  deliver({slices[1]});
  CHECK(content("big") == noise(300, 2));
}

TEST_CASE_FIXTURE(StartedRig, "what has arrived of a withdrawn object is dropped") {
  const Object object = author.file({"a", noise(1000, 1)});
  deliver({author.cid({object})});
  store->spool(key_of(object), fragment_of(object, {{0, 500}}));
  deliver({author.cid({})});
  CHECK(last<finding::Listed>().withdrawn.contains(raw(object.toi)));
  CHECK(leftovers() == 0);
  CHECK(is_whole());
}

TEST_CASE_FIXTURE(StartedRig,
                  "the carousels that were heard longest ago are forgotten, and their files stay") {
  const Object first = author.file({"first", "1"});
  const Object cid = author.cid({first});
  deliver({first, cid});
  for (std::uint64_t id = 1; id <= 1024; ++id) {
    author.id = CarouselId{0x1000 + id};
    arrive(author.file({"other", ""}));
  }
  flush();
  deliver({cid});
  CHECK(wanted() == 1);
  CHECK(content("first") == "1");
}

}  // namespace
}  // namespace saracast::testing
