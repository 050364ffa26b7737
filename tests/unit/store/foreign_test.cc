#include "rig.h"

namespace saracast::testing {
namespace {

struct ForeignRig : StartedRig {
  ForeignRig() { author.foreign = true; }

  Object slice(int index, std::uint64_t offset, const std::string& data) {
    return author.bare(
        "Content-Location: f\r\nFcast-Obj-Slice-Nb: 2\r\nFcast-Obj-Slice-Idx: " + std::to_string(index) +
            "\r\nFcast-Obj-Slice-Offset: " + std::to_string(offset) + "\r\n",
        data);
  }
};

TEST_CASE_FIXTURE(ForeignRig, "a foreign object needs only a name, and no CID") {
  deliver({author.bare("Content-Location: x/a%20b\r\nContent-Type: text/plain\r\n", "hello")});
  CHECK(content("x/a b") == "hello");
  CHECK(disk.stat("x/a b")->mode == 0644);
  CHECK(disk.stat("x/a b")->mtime_ns >= MemoryDisk::kStartNs);
  CHECK(last<FilePublished>().metadata == Metadata{{"Content-Type", "text/plain"}});
}

TEST_CASE_FIXTURE(ForeignRig, "a foreign TOI that comes again is published again only if it differs") {
  const Object first = author.file({"a", "1"});
  deliver({first});
  deliver({first});
  CHECK(all<FilePublished>().size() == 1);
  Object second = author.file({"a", "2"});
  second.toi = first.toi;
  deliver({second});
  CHECK(content("a") == "2");
}

TEST_CASE_FIXTURE(ForeignRig, "a foreign object that keeps failing is given up") {
  Object bad = author.bare("Content-Location: a\r\n", "hello");
  bad.bytes.back() ^= 1;
  deliver({author.cid({bad}), bad});
  CHECK(fate(bad) == "lost");
  deliver({bad, bad, bad, bad});
  CHECK(fate(bad) == "settled");
  CHECK(last<finding::Finished>().failure.find("checksum") != std::string::npos);
  CHECK(names().empty());
}

TEST_CASE_FIXTURE(ForeignRig, "content that inflates past its length is never written") {
  const Bytes bomb = manifest::gzip(Bytes(4 * kMiB));
  const std::uint64_t writes = disk.count(MemoryDisk::Operation::kWrite);
  deliver({author.bare("Content-Location: a\r\nContent-Length: 9\r\nContent-Encoding: gzip\r\n",
                       std::string(text_of(bomb)))});
  CHECK(notices("bad-object") == 1);
  CHECK(disk.count(MemoryDisk::Operation::kWrite) == writes);
  deliver({author.bare("Content-Location: a\r\nContent-Encoding: gzip\r\n", std::string(text_of(bomb)))});
  CHECK(disk.stat("a")->size == 4 * kMiB);
}

TEST_CASE_FIXTURE(ForeignRig, "foreign slices must tile their file") {
  disk.set_capacity(100 * kMiB);
  std::uint64_t offset = 0;
  SUBCASE("a gap") { offset = 4; }
  SUBCASE("an overlap") { offset = 2; }
  SUBCASE("far beyond the free space") { offset = std::uint64_t{1} << 40; }
  SUBCASE("beyond any file") { offset = std::uint64_t{1} << 63; }
  deliver_instance({slice(0, 0, "abc"), slice(1, offset, "def")});
  CHECK(!last<finding::Finished>().failure.empty());
  CHECK(last<FileFailed>().name == "f");
  CHECK(names().empty());
  CHECK(leftovers() == 0);
}

TEST_CASE_FIXTURE(ForeignRig, "foreign slices of two versions never mix") {
  const Objects old_slices{slice(0, 0, "old"), slice(1, 3, "OLD")};
  deliver({author.cid(old_slices), old_slices[0]});
  const Objects new_slices{slice(0, 0, "new"), slice(1, 3, "NEW")};
  deliver({new_slices[1]});
  CHECK(names().empty());
  deliver({author.cid(new_slices), old_slices[1]});
  CHECK(names().empty());
  deliver({new_slices[0]});
  CHECK(content("f") == "newNEW");
  CHECK(is_whole());
  CHECK(leftovers() == 0);
}

TEST_CASE_FIXTURE(ForeignRig, "foreign slices under old and new TOIs are joined once a CID equates them") {
  const Objects first{slice(0, 0, "abc"), slice(1, 3, "def")};
  deliver({author.cid(first), first[0]});
  const Objects second{author.renumber(first[0]), author.renumber(first[1])};
  deliver({second[1], author.cid(second, {{second[0].toi, {first[0].toi, Ciid{1}}, 2}})});
  CHECK(content("f") == "abcdef");
  CHECK(is_whole());
}

}  // namespace
}  // namespace saracast::testing
