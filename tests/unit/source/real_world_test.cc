// Paths and state, on the real file system.
#include <sys/stat.h>

#include <filesystem>

#include "carousel/state/database.h"
#include "saracast/sender.h"
#include "tests/unit/source/station.h"

namespace saracast::carousel {
namespace {

struct RealSource {
  RealSource() {
    std::filesystem::create_directories(scratch.path("data/sub"));
    scratch.write("data/sub/file", "content");
    options.state_dir = scratch.path("state");
    options.paths = {scratch.path("data/")};
  }

  Names planned(const Names& paths) {
    options.paths.clear();
    for (const std::string& path : paths) options.paths.push_back(scratch.path(path));
    Names names;
    for (const SendPlan::File& file : plan_send(options).files) names.push_back(file.name);
    return names;
  }

  [[nodiscard]] std::string state_file() const {
    return std::filesystem::directory_iterator(options.state_dir)->path() / "sender.db";
  }

  ScratchFolder scratch;
  SendOptions options;
};

TEST_CASE_FIXTURE(RealSource, "paths mean what they mean to rsync") {
  for (const char* path : {"data/", "data/.", "data/sub/..", "data//"})
    CHECK(planned({path}) == Names{"sub", "sub/file"});
  CHECK(planned({"data"}) == Names{"data", "data/sub", "data/sub/file"});
  CHECK(planned({"data/sub/file", "data/sub/../sub/file"}) == Names{"file"});
  std::filesystem::create_symlink("data", scratch.path("link"));
  CHECK(planned({"link"}) == Names{"link"});
  CHECK(planned({"link/"}) == Names{"sub", "sub/file"});
  CHECK_THROWS_AS(planned({"missing"}), std::invalid_argument);
  CHECK_THROWS_AS(planned({"data/sub/file/"}), std::invalid_argument);
  CHECK_THROWS_AS(planned({"data/", "data/sub"}), std::invalid_argument);
  CHECK_FALSE(std::filesystem::exists(options.state_dir));
}

TEST_CASE_FIXTURE(RealSource, "a FIFO is skipped, and so is the sender's own state") {
  REQUIRE(mkfifo(scratch.path("data/fifo").c_str(), 0600) == 0);
  options.state_dir = scratch.path("data/sub/state");
  const Refresh refresh = open_publisher(options)->refresh(true);
  CHECK(refresh.instance->info.files == 2);
  REQUIRE(refresh.notices.size() == 1);
  CHECK(refresh.notices[0].code == "special-file");
}

TEST_CASE_FIXTURE(RealSource, "paths and a channel have one carousel, and one sender at a time") {
  std::unique_ptr<Publisher> publisher = open_publisher(options);
  const CarouselId id = publisher->id();
  const Toi toi = publisher->refresh(true).instance->objects.at(0).toi;
  CHECK(plan_send(options).files.at(1).is_new);
  REQUIRE(publisher->build(toi));
  publisher->mark_sent({toi});
  CHECK_FALSE(plan_send(options).files.at(1).is_new);
  CHECK_THROWS_WITH_AS(open_publisher(options), doctest::Contains("another saracast"), std::runtime_error);
  publisher.reset();

  options.paths = {scratch.path("data/sub/../")};
  CHECK(open_publisher(options)->id() == id);
  options.channel = "other";
  CHECK(open_publisher(options)->id() != id);
}

TEST_CASE_FIXTURE(RealSource, "damaged state is set aside") {
  open_publisher(options)->refresh(true);
  const std::string file = state_file();
  SUBCASE("cut short") { std::filesystem::resize_file(file, 5000); }
  SUBCASE("not a database") { std::filesystem::rename(scratch.write("junk", noise(9000, 1)), file); }
  SUBCASE("a wrong record") {
    Database(file, {0x5343534E}).execute("UPDATE parcels SET record = zeroblob(40)");
  }
  const Refresh refresh = open_publisher(options)->refresh(true);
  CHECK(refresh.instance->info.files == 2);
  REQUIRE(refresh.notices.size() == 1);
  CHECK(refresh.notices[0].code == "state-damaged");
  CHECK(std::filesystem::exists(file + ".damaged"));
}

TEST_CASE_FIXTURE(RealSource, "newer state is refused untouched") {
  open_publisher(options)->refresh(true);
  const std::string file = state_file();
  Database(file, {0x5343534E}).execute("PRAGMA user_version = 2");
  const auto written = std::filesystem::last_write_time(file);
  CHECK_THROWS_WITH_AS(open_publisher(options), doctest::Contains("newer"), std::runtime_error);
  CHECK((std::filesystem::last_write_time(file) == written));
  CHECK_FALSE(std::filesystem::exists(file + "-wal"));
}

TEST_CASE_FIXTURE(RealSource, "a state folder that was asked for must be usable") {
  options.state_dir = scratch.path("data/sub/file/state");
  CHECK_THROWS_AS(open_publisher(options), std::system_error);
}

}  // namespace
}  // namespace saracast::carousel
