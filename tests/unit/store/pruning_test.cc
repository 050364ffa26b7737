#include "rig.h"

namespace saracast::testing {
namespace {

TEST_CASE_FIXTURE(StartedRig, "nothing is deleted unless that is asked for") {
  deliver_instance({author.file({"a", "1"})});
  deliver_instance({});
  CHECK(names() == Names{"a"});
}

TEST_CASE_FIXTURE(DeletingRig, "only what this carousel delivered, unchanged and not kept, is deleted") {
  Author other{.id = CarouselId{0xBB}, .issued = 5000};
  deliver({other.file({"theirs", "1"})});
  deliver_instance({author.pack({{"edited", "1"},
                                 {"forged", "1"},
                                 {"kept/a", "1"},
                                 {"old/deep/a", "1"},
                                 {"shared/a", "1"},
                                 link_to("link", "theirs")})});
  disk.edit("edited", 0, "2");
  disk.corrupt("forged", 0, "2");
  disk.put("shared/mine", "1");
  author.keep = {"kept"};
  const Object fresh = author.file({"fresh", "1"});
  deliver({author.cid({fresh})});
  CHECK(all<FileRemoved>().empty());
  deliver({fresh});
  CHECK(names() == Names{"edited", "forged", "fresh", "kept", "kept/a", "shared", "shared/mine", "theirs"});
  CHECK(all<FileRemoved>().size() == 3);

  author.keep = {""};
  deliver_instance({});
  CHECK(content("fresh") == "1");
  author.keep = {};
  deliver_instance({});
  CHECK(names() == Names{"edited", "forged", "shared", "shared/mine", "theirs"});
}

TEST_CASE_FIXTURE(DeletingRig, "a file becomes a folder, and back") {
  deliver_instance({author.file({"x", "file"})});
  deliver_instance({author.file({"x/a", "1"}), author.file(folder_named("x"))});
  CHECK(names() == Names{"x", "x/a"});
  const Objects third{author.file({"x", "again"}), author.file({"y", "1"})};
  deliver({author.cid(third), third[0]});
  CHECK(content("x/a") == "1");
  deliver({third[1]});
  CHECK(is_whole());
  CHECK(content("x") == "again");
  CHECK(leftovers() == 0);
}

TEST_CASE_FIXTURE(StartedRig, "a folder that isn't emptied stays, and fails the file") {
  deliver_instance({author.file({"x/a", "1"})});
  deliver_instance({author.file({"x", "file"})});
  CHECK(last<finding::Finished>().failure.find("--delete") != std::string::npos);
  CHECK(content("x/a") == "1");
}

TEST_CASE_FIXTURE(DeletingRig,
                  "what is in the way fails the instance, deletes nothing, and is tried again in the next") {
  deliver_instance({author.file({"old", "1"})});
  Thing thing{"x", "1"};
  SUBCASE("a folder") { disk.put_folder("x"); }
  SUBCASE("a file") {
    disk.put("x", "mine");
    thing.name = "x/a";
  }
  const auto before = disk.snapshot();
  const Object object = author.file(thing);
  deliver({author.cid({object}), object});
  CHECK(last<FileFailed>().name == thing.name);
  CHECK(fate(object) == "settled");
  CHECK(!last<finding::Finished>().failure.empty());
  CHECK(disk.snapshot() == before);

  disk.erase("x");
  deliver({author.cid({object})});
  CHECK(fate(object) == "lost");
  deliver({object});
  CHECK(is_whole());
  CHECK(content("old") == "(none)");
}

TEST_CASE_FIXTURE(DeletingRig, "a read-only folder is opened for each change, and closed again") {
  const Object folder = author.file(folder_named("d", 0555));
  deliver_instance({folder, author.file({"d/a", "1"})});
  int changes = 0;
  disk.set_hook([&](MemoryDisk::Operation operation, const std::string& path) {
    if (operation == MemoryDisk::Operation::kRead || !path.starts_with("d/")) return;
    ++changes;
    CHECK(disk.stat("d")->mode == 0755);
  });
  deliver_instance({folder, author.file({"d/a", "2"})});
  deliver_instance({folder});
  CHECK(changes == 2);
  CHECK(disk.stat("d")->mode == 0555);
  CHECK(names() == Names{"d"});
}

}  // namespace
}  // namespace saracast::testing
