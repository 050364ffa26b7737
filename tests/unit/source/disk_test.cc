#include <fcntl.h>
#include <sys/stat.h>

#include <filesystem>
#include <set>
#include <system_error>

#include "carousel/disk/beneath.h"
#include "tests/unit/source/station.h"

namespace saracast::carousel {
namespace {

// A disk on "in", with links in it to "out/secret".
struct Confined {
  Confined() {
    for (const char* folder : {"in/real", "out"}) std::filesystem::create_directories(scratch.path(folder));
    scratch.write("out/secret", "secret");
    scratch.write("in/real/file", "x");
    disk = open_disk(scratch.path("in"));
    disk->make_link("folder-link", "../out");
    disk->make_link("file-link", scratch.path("out/secret"));
  }

  [[nodiscard]] std::vector<FolderEntry> outside() const { return open_disk(scratch.path("out"))->list(""); }

  ScratchFolder scratch;
  std::unique_ptr<Disk> disk;
};

TEST_CASE_FIXTURE(Confined, "no path leads out of a disk") {
  const FileStat secret = outside().at(0).stat;
  for (const std::string& path :
       Names{"folder-link/secret", "../out/secret", "real/../../out/secret", scratch.path("out/secret"),
             "real//file", std::string("real/file\0x", 11)}) {
    CAPTURE(path);
    CHECK_THROWS_AS(std::ignore = disk->open_read(path), std::system_error);
    CHECK_THROWS_AS(disk->open_write(path), std::system_error);
    CHECK_THROWS_AS(disk->make_folder(path + "2"), std::system_error);
    CHECK_THROWS_AS(disk->make_link(path + "2", "x"), std::system_error);
    CHECK_THROWS_AS(disk->set_attributes(path, 0, 0), std::system_error);
    CHECK_THROWS_AS(disk->rename(path, "taken"), std::system_error);
    CHECK_THROWS_AS(disk->rename("real/file", path), std::system_error);
  }
  CHECK_FALSE(disk->stat("folder-link/secret"));
  disk->remove("folder-link/secret");
  CHECK_THROWS_AS(std::ignore = disk->list("folder-link"), std::system_error);
  CHECK_THROWS_AS(disk->make_folder("folder-link"), std::system_error);
  CHECK_THROWS_AS(disk->open_write("file-link"), std::system_error);
  disk->set_attributes("file-link", 0, 5);
  CHECK(disk->stat("file-link").value().mtime_ns == 5);
  disk->rename("real/file", "file-link");
  disk->remove("folder-link");
  REQUIRE(outside().size() == 1);
  CHECK(outside()[0].stat == secret);
}

TEST_CASE_FIXTURE(Confined, "a folder that is moved out of a disk is not followed") {
  disk->open_write("real/first");
  std::filesystem::rename(scratch.path("in/real"), scratch.path("out/real"));
  CHECK_THROWS_AS(disk->open_write("real/second"), std::system_error);
}

TEST_CASE_FIXTURE(Confined, "a rename goes to the folder that has the name now") {
  for (const char* name : {"1", "2", "3"}) disk->open_write(name);
  disk->rename("1", "real/1");
  disk->rename("real", "renamed");
  disk->make_folder("real");
  disk->rename("2", "real/2");
  disk->remove("real/2");
  disk->remove("real");
  disk->make_folder("real");
  disk->rename("3", "real/3");
  CHECK(disk->list("renamed").size() == 2);
  CHECK(disk->stat("real/3"));
}

TEST_CASE_FIXTURE(Confined, "the walk that stands in for openat2 follows no link either") {
  const Descriptor root(open(scratch.path("in").c_str(), O_PATH));
  for (const char* path : {"", "real", "real/file"}) CHECK(open_by_walking(root.get(), path, O_RDONLY));
  for (const char* path : {"file-link", "folder-link/secret"})
    CHECK_FALSE(open_by_walking(root.get(), path, O_RDONLY));
}

TEST_CASE_FIXTURE(Confined, "a FIFO and an endless path fail at once") {
  REQUIRE(mkfifo(scratch.path("in/fifo").c_str(), 0600) == 0);
  CHECK_THROWS_AS(std::ignore = disk->open_read("fifo"), std::system_error);
  CHECK_THROWS_AS(disk->open_write("fifo"), std::system_error);
  std::string deep = "d";
  while (deep.size() < 5000) deep += "/d";
  CHECK_THROWS_WITH(disk->make_folder(deep), doctest::Contains("too long"));
}

TEST_CASE("the real disk and the one in memory behave alike") {
  const ScratchFolder scratch;
  std::unique_ptr<Disk> disk;
  SUBCASE("real") { disk = open_disk(scratch.path()); }
  SUBCASE("in memory") { disk = MemoryDisk().share(); }
  disk->make_folder("a");
  disk->make_folder("a");
  const std::unique_ptr<File> file = disk->open_write("part");
  CHECK(file->stat().mode == 0600);
  file->write(2, bytes_of("cdef"));
  file->truncate(5);
  file->set_attributes(04640, -1'500'000'001);
  CHECK_THROWS_AS(disk->rename("part", "a"), std::system_error);
  disk->rename("part", "a/file");
  disk->sync();

  const std::vector<FolderEntry> entries = disk->list("a");
  REQUIRE(entries.size() == 1);
  CHECK((entries[0].name == "file" && entries[0].stat.mode == 0640 &&
         entries[0].stat.mtime_ns == -1'500'000'001));
  Bytes content(9);
  content.resize(disk->open_read("a/file")->read(1, content));
  CHECK(content == Bytes{0, 'c', 'd', 'e'});
  CHECK_FALSE(disk->stat("a/file/under"));
  CHECK_THROWS_AS(disk->remove("a"), std::system_error);
  for (const char* path : {"a/file", "a", "a"}) disk->remove(path);
  CHECK(disk->list("").empty());
}

TEST_CASE("a power cut loses any of what was not synced, and nothing that was") {
  std::set<std::string> outcomes;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    MemoryDisk disk;
    disk.put("file", "old");
    disk.open_write("part")->write(0, bytes_of("new"));
    disk.rename("part", "file");
    disk.cut_power(seed);
    outcomes.insert(disk.content("file").value());
  }
  CHECK(outcomes == std::set<std::string>{"", "new", "old"});
}

}  // namespace
}  // namespace saracast::carousel
