#include "rig.h"
#include "transport/fec/reed_solomon.h"

namespace saracast::testing {
namespace {

TEST_CASE_FIXTURE(StartedRig, "files, folders and links arrive with their modes and times") {
  SUBCASE("as they are") {}
  SUBCASE("compressed") { author.compress = true; }
  const Thing big{"d/big", noise(2500, 1), manifest::Kind::kFile, 04755, -5};
  deliver_instance(
      author.slices(big, 1000) +
      Objects{
          author.pack({{"d/\xff\n", "odd"}, {"empty", ""}, link_to("l", "/etc"), folder_named("d", 0550)}),
          author.file(folder_named("e")), author.file({"one", "1"})});
  CHECK(is_whole());
  CHECK(names() == Names{"d", "d/big", "d/\xff\n", "e", "empty", "l", "one"});
  auto snapshot = disk.snapshot();
  CHECK(snapshot["d/big"] == MemoryDisk::Entry{carousel::FileKind::kFile, 0755, -5, big.content});
  CHECK(snapshot["d"] == MemoryDisk::Entry{carousel::FileKind::kFolder, 0550, 1'000'000'007, ""});
  CHECK(snapshot["l"].kind == carousel::FileKind::kLink);
  CHECK(content("l") == "/etc");
  CHECK(all<FilePublished>().size() == 5);
  CHECK(leftovers() == 0);
}

TEST_CASE_FIXTURE(StartedRig,
                  "nothing is published or settled before a commit, which the last object brings on") {
  const Objects objects{author.file({"a", "1"}), author.file({"b", "2"})};
  deliver({author.cid(objects)});
  const std::uint64_t syncs = disk.count(MemoryDisk::Operation::kSync);
  arrive(objects[0]);
  CHECK(names().empty());
  CHECK(fate(objects[0]).empty());
  CHECK(disk.count(MemoryDisk::Operation::kSync) == syncs);
  arrive(objects[1]);
  CHECK(is_whole());
  CHECK(fate(objects[0]) == "stored");
  disk.cut_power();
  CHECK(names() == Names{"a", "b"});

  const std::uint64_t idle_syncs = disk.count(MemoryDisk::Operation::kSync);
  flush();
  CHECK(disk.count(MemoryDisk::Operation::kSync) == idle_syncs);
}

TEST_CASE_FIXTURE(StartedRig, "the store commits by itself when many files wait") {
  for (int pack = 0; pack < 4; ++pack) {
    std::vector<Thing> things(1024);
    for (std::size_t i = 0; i < things.size(); ++i) things[i].name = std::to_string(pack * 1024 + i);
    arrive(author.pack(things));
  }
  CHECK(all<FilePublished>().size() == 4096);
}

TEST_CASE_FIXTURE(StartedRig, "little is left to publish when the last object of an instance comes") {
  std::vector<Thing> things(300);
  for (std::size_t i = 0; i < things.size(); ++i) things[i].name = std::to_string(i);
  const Objects objects{author.pack(things), author.file({"last", "1"})};
  deliver({author.cid(objects)});
  arrive(objects[0]);
  CHECK(all<FilePublished>().size() == 300);
}

TEST_CASE_FIXTURE(StartedRig, "a bad digest costs one slice, and is complained of once") {
  const Thing big{"big", noise(3000, 1)};
  const Objects slices = author.slices(big, 1000);
  Object bad = slices[1];
  bad.bytes.back() ^= 1;
  deliver({slices[0], bad, slices[2]});
  for (int i = 0; i < 20; ++i) deliver({bad});
  CHECK(fate(slices[0]) == "stored");
  CHECK(fate(bad) == "lost");
  CHECK(notices("bad-object") == 1);
  CHECK(names().empty());
  deliver({slices[1]});
  CHECK(content("big") == big.content);
}

TEST_CASE_FIXTURE(StartedRig, "a bad member doesn't hold up the rest of its pack") {
  const Object pack = author.pack({{"a", "aaa"}, {"b", "bbb"}});
  Object bad = pack;
  bad.bytes.back() ^= 1;
  deliver({bad});
  CHECK(fate(pack) == "lost");
  CHECK(names() == Names{"a"});
  deliver({pack});
  CHECK(fate(pack) == "stored");
  CHECK(all<FilePublished>().size() == 2);
}

TEST_CASE_FIXTURE(StartedRig, "members whose bytes have come are published, and the others named") {
  const Object pack = author.pack({{"a", noise(100, 1)}, {"b", noise(100, 2)}, {"c", noise(100, 3)}});
  const Object unheard = author.file({"unheard", "x"});
  deliver({author.cid({pack, unheard})});
  examine(pack, {{0, 9}});
  CHECK(!last<finding::Examined>().head_read);
  examine(pack, {{9, pack.head_bytes + 150}, {pack.head_bytes + 160, UINT64_MAX}});
  CHECK(last<finding::Examined>().head_read);
  CHECK(names() == Names{"a", "c"});
  const carousel::Shortfall shortfall = store->shortfall();
  CHECK(shortfall.names == Names{"b"});
  CHECK(shortfall.named_files == 1);
  CHECK(shortfall.unnamed_objects == 1);
  complete(pack, {{pack.head_bytes + 150, pack.head_bytes + 160}});
  CHECK(content("b") == noise(100, 2));
  CHECK(store->shortfall().named_files == 0);
  CHECK(leftovers() == 0);
}

TEST_CASE_FIXTURE(StartedRig, "source bytes and parity are resumed from the spool") {
  const Object object = author.file({"a", noise(5000, 1)});
  const transport::Layout layout(object.bytes.size(), {1000, 200});
  Bytes parity(1000);
  transport::encode_parity(layout, object.bytes, 0, 9, parity);
  const transport::ParityId id{layout.shape(), 0, 9};
  store->spool(key_of(object), {Buffer::copy_of(parity), {{0, 1000, id}}, std::nullopt});
  store->spool(key_of(object), fragment_of(object, {{1000, 3000}}));
  start();
  const auto spooled = last<finding::Spooled>();
  CHECK(spooled.key == key_of(object));
  CHECK(spooled.object_size == object.bytes.size());
  CHECK(spooled.bytes == RangeSet({1000, 3000}));
  CHECK(spooled.parity == std::vector{id});
  complete(object, {{3000, UINT64_MAX}});
  CHECK(content("a") == noise(5000, 1));
}

TEST_CASE_FIXTURE(StartedRig, "an object that isn't all there is lost, whatever size it claims") {
  const Object object = author.file({"a", noise(100, 1)});
  for (const std::uint64_t size :
       {std::uint64_t{object.bytes.size() + 1}, 30 * kMiB, std::uint64_t{1} << 63}) {
    findings.clear();
    carousel::Fragment fragment = fragment_of(object, {{0, UINT64_MAX}});
    fragment.object_size = size;
    store->complete(key_of(object), std::move(fragment));
    flush();
    CHECK(fate(object) == "lost");
  }
  CHECK(names().empty());
}

TEST_CASE_FIXTURE(StartedRig, "another channel's objects are settled and not stored") {
  author.channel = "other";
  const Objects objects{author.file({"a", "1"}), author.file({"b", "1"})};
  deliver_instance(objects);
  CHECK(fate(objects[0]) == "settled");
  CHECK(names().empty());
  CHECK(all<finding::Listed>().empty());
  CHECK(notices("other-channel") == 1);
}

TEST_CASE_FIXTURE(StartedRig, "filtered names count as held until the filter changes") {
  options.filter.include = {"*.txt"};
  start();
  CHECK(store->heads_help());
  const Objects objects =
      author.slices({"big", noise(200, 1)}, 100) +
      Objects{author.pack(
          {folder_named("docs", 0700), {"docs/a.txt", "a"}, folder_named("src"), {"src/b.c", "b"}})};
  const Object cid = author.cid(objects);
  announce({objects[0], objects[1]});
  deliver({cid, objects[2]});
  CHECK(is_whole());
  CHECK(fate(objects[0]) == "stored");
  CHECK(names() == Names{"docs", "docs/a.txt"});
  CHECK(disk.stat("docs")->mode == 0700);
  start();
  deliver({cid});
  CHECK(is_whole());

  options.filter = {};
  start();
  deliver({cid});
  CHECK(wanted() == 3);
  deliver(objects);
  CHECK(names() == Names{"big", "docs", "docs/a.txt", "src", "src/b.c"});
}

}  // namespace
}  // namespace saracast::testing
