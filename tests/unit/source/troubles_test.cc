// Files that change, vanish or can't be read, and sources that go away.
#include <algorithm>
#include <system_error>

#include "tests/unit/source/station.h"

namespace saracast::carousel {
namespace {

MemoryDisk::Hook refusing_to_read(const Names& names) {
  return [names](MemoryDisk::Operation, const std::string& path) {
    if (std::find(names.begin(), names.end(), path) == names.end()) return;
    throw std::system_error(EIO, std::generic_category(), path);
  };
}

TEST_CASE_FIXTURE(Station, "no object is built from another version than the planned one") {
  disk.put("other", "x");
  disk.put("large", noise(kSliceBytes + 100, 1));
  refresh();
  const Toi last_slice = tois().back();
  build(last_slice);
  SUBCASE("edited in another slice") { disk.edit("large", 0, "!"); }
  SUBCASE("edited while it is read") {
    disk.set_hook([&](MemoryDisk::Operation, const std::string&) { disk.edit("large", 0, "!"); });
  }
  SUBCASE("changed behind its stat") { disk.corrupt("large", kSliceBytes + 1, "!"); }
  SUBCASE("shrunk") { disk.open_write("large")->truncate(5); }
  SUBCASE("removed") { disk.erase("large"); }
  SUBCASE("now a folder") { disk.put_folder("large"); }
  CHECK_FALSE(publisher->build(last_slice));
  disk.set_hook({});
  REQUIRE(refresh());
  CHECK(last.failures.empty());
  CHECK(renumbering.withdrawn.contains(raw(last_slice)));
  CHECK(mirror() == disk.snapshot());
}

TEST_CASE_FIXTURE(Station, "a stored checksum catches a change behind the stat after a restart") {
  disk.put("small", "before");
  refresh_and_send();
  disk.corrupt("small", 0, "after!");
  restart();
  refresh();
  CHECK_FALSE(builds_all());
  CHECK(refresh_and_send().whole == Names{"small"});
}

TEST_CASE_FIXTURE(Station, "a file is not read in the tick that it was written in") {
  disk.put("racy", "first");
  const std::int64_t written_ns = now_ns;
  refresh_at_once();
  CHECK(Duration(now_ns - written_ns) >= 10ms);
}

TEST_CASE_FIXTURE(Station, "a file that never rests fails, and the others go") {
  disk.put("busy", "x");
  disk.put("quiet", "x");
  int tries = 0;
  for (refresh_at_once(); last.failures.empty() && tries < 10; ++tries, refresh_at_once()) {
    disk.edit("busy", 0, "y");
    CHECK_FALSE(builds_all());
  }
  CHECK(tries == 4);
  CHECK(failed_names() == Names{"busy"});
  CHECK(cid.keep == Names{"busy"});
  CHECK(names() == Names{"quiet"});
}

TEST_CASE_FIXTURE(Station, "what can't be read fails and is kept, until it can") {
  options.watch = true;
  for (const char* name : {"bad1", "bad2", "good", "shut/inner"}) disk.put(name, name);
  disk.set_hook(refusing_to_read({"bad1", "bad2", "shut"}));
  refresh();
  CHECK_FALSE(builds_all());
  REQUIRE(refresh());
  CHECK(failed_names() == Names{"bad1", "bad2", "shut"});
  CHECK(cid.keep == failed_names());
  CHECK(names() == Names{"good"});
  CHECK_FALSE(refresh());
  CHECK(last.failures.size() == 3);

  disk.set_hook({});
  now_ns += Duration(2min).count();
  REQUIRE(refresh());
  CHECK(mirror() == disk.snapshot());
  CHECK(cid.keep.empty());
}

TEST_CASE_FIXTURE(Station, "a watch waits for a written file to settle, but not for a renamed one") {
  options.watch = true;
  disk.put("folder/old", "x");
  refresh();
  disk.move("folder/old", "renamed");
  disk.put("written", "y");
  // The instance waits for it, but not for long.
  CHECK_FALSE(refresh_at_once());
  CHECK(last.unsettled);
  now_ns += Duration(3s).count();
  disk.edit("written", 0, "y");
  REQUIRE(refresh_at_once());
  CHECK(last.unsettled);
  CHECK(last.folders == Names{"/data", "/data/folder"});
  CHECK(cid.keep == Names{"written"});
  CHECK(names() == Names{"folder", "renamed"});

  now_ns += Duration(2min).count();
  disk.edit("written", 0, "z");
  CHECK_FALSE(refresh_at_once());
  CHECK(notice_codes() == Names{"still-changing"});

  REQUIRE(refresh());
  CHECK_FALSE(last.unsettled);
  CHECK(mirror() == disk.snapshot());
}

TEST_CASE_FIXTURE(Station, "very many names to keep give way to their folder") {
  for (int i = 0; i < 1001; ++i) disk.put("burst/" + std::to_string(i), "x");
  refresh();
  disk.set_hook([](MemoryDisk::Operation, const std::string& path) {
    if (path.starts_with("burst/")) throw std::system_error(EIO, std::generic_category(), path);
  });
  CHECK_FALSE(builds_all());
  refresh();
  CHECK(cid.keep == Names{"burst"});
}

TEST_CASE_FIXTURE(Station, "a source that is suddenly empty or missing is kept, unless that is allowed") {
  setup.paths = {{"/", "data"}};
  disk.put_folder("data");
  refresh();
  CHECK(cid.keep.empty());
  disk.put("data/file", "x");
  refresh();
  std::string code;
  SUBCASE("empty") { disk.erase("data/file"), code = "source-empty"; }
  SUBCASE("missing") { disk.erase("data"), code = "source-missing"; }
  for (int run = 0; run < 2; ++run) {
    restart();
    REQUIRE(refresh());
    CHECK(cid.keep == Names{"data"});
    REQUIRE(notice_codes() == Names{code});
    CHECK(last.notices[0].text.find("--allow-empty") != std::string::npos);
    CHECK_FALSE(refresh());
    CHECK(last.notices.empty());
  }
  options.allow_empty = true;
  restart();
  REQUIRE(refresh());
  CHECK((cid.keep.empty() && last.failures.empty()));
}

TEST_CASE_FIXTURE(Station, "an unreadable top folder keeps everything") {
  disk.put("file", "x");
  refresh();
  disk.set_hook(refusing_to_read({""}));
  REQUIRE(refresh());
  CHECK(cid.keep == Names{""});
  CHECK(failed_names() == Names{"."});
}

}  // namespace
}  // namespace saracast::carousel
