#include "rig.h"

namespace saracast::testing {
namespace {

TEST_CASE_FIXTURE(Rig, "a folder that was filled some other way needs heads only, and no copies") {
  disk.put("big", noise(250, 1));
  disk.put("d/a", "aaa", 0600);
  disk.put_link("l", "d/a");
  start();
  CHECK(store->heads_help());
  const Objects objects = author.slices({"big", noise(250, 1)}, 100) +
                          Objects{author.pack({folder_named("d"), {"d/a", "aaa"}, link_to("l", "d/a")})};
  deliver({author.cid(objects)});
  announce(objects);
  CHECK(is_whole());
  CHECK(all<finding::Examined>().empty());
  CHECK(disk.count(MemoryDisk::Operation::kRename) == 0);
  for (const char* name : {"big", "d/a"}) {
    CHECK(disk.stat(name)->mode == 0640);
    CHECK(disk.stat(name)->mtime_ns == 1'000'000'007);
  }
}

TEST_CASE_FIXTURE(StartedRig, "renamed and copied files come from what is here") {
  CHECK(!store->heads_help());
  deliver_instance(author.slices({"big", noise(250, 1)}, 100) + Objects{author.pack({{"a", "aaa"}})});
  CHECK(store->heads_help());
  const Objects objects =
      author.slices({"moved", noise(250, 1)}, 100) + Objects{author.pack({{"b", "aaa"}, {"c", "aaa"}})};
  deliver({author.cid(objects)});
  announce(objects);
  CHECK(is_whole());
  CHECK(content("moved") == noise(250, 1));
  CHECK(content("c") == "aaa");
}

TEST_CASE_FIXTURE(StartedRig, "only the slice that changed is needed") {
  std::string text = noise(300, 1);
  deliver_instance(author.slices({"big", text}, 100));
  text[150] ^= 1;
  const Objects slices = author.slices({"big", text}, 100);
  deliver({author.cid(slices)});
  announce(slices);
  CHECK(all<finding::Examined>().size() == 1);
  SUBCASE("as a rule") {}
  SUBCASE("unless the old file is changed meanwhile") {
    disk.corrupt("big", 0, "?");
    deliver({slices[1]});
    CHECK(fate(slices[0]) == "lost");
    deliver({slices[0]});
  }
  deliver({slices[1]});
  CHECK(is_whole());
  CHECK(content("big") == text);
}

TEST_CASE_FIXTURE(StartedRig, "local content is hashed before it is believed") {
  deliver_instance({author.file({"a", "aaa"})});
  disk.corrupt("a", 0, "?");
  announce({author.file({"b", "aaa"})});
  CHECK(last<finding::Examined>().head_read);
  CHECK(names() == Names{"a"});
}

TEST_CASE_FIXTURE(StartedRig, "of a pack, only the members that are not here are fetched") {
  deliver_instance({author.pack({{"a", noise(100, 1)}, {"b", "old"}, {"c", noise(100, 2)}})});
  const Object pack = author.pack({{"a", noise(100, 1)}, {"b", "new"}, {"c", noise(100, 2)}});
  deliver({author.cid({pack})});
  announce({pack});
  const Range missing{pack.head_bytes + 100, pack.head_bytes + 103};
  CHECK(last<finding::Spooled>().bytes.gaps({0, pack.bytes.size()}) == RangeSet(missing));
  complete(pack, {missing});
  CHECK(is_whole());
  CHECK(content("b") == "new");
}

TEST_CASE_FIXTURE(StartedRig, "slices of a version that was never whole serve the next") {
  const Objects first = author.slices({"big", noise(200, 1) + "old"}, 100);
  deliver({author.cid(first), first[0], first[1]});
  const Objects second = author.slices({"big", noise(200, 1) + "new"}, 100);
  deliver({author.cid(second)});
  announce(second);
  deliver({second[2]});
  CHECK(content("big") == noise(200, 1) + "new");
  CHECK(leftovers() == 0);
}

TEST_CASE_FIXTURE(StartedRig,
                  "slices from a sender that has lost its state serve its new carousel, and then go") {
  const Thing big{"big", noise(300, 1)};
  deliver({author.slices(big, 100)[0]});
  start();
  author.id = CarouselId{0xBB};
  const Objects slices = author.slices(big, 100);
  announce(slices);
  deliver({slices[1], slices[2], author.cid(slices)});
  CHECK(content("big") == big.content);
  CHECK(leftovers() == 0);
}

}  // namespace
}  // namespace saracast::testing
