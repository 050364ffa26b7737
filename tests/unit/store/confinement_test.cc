#include <filesystem>
#include "rig.h"
#include "saracast/verify.h"

namespace saracast::testing {
namespace {

namespace fs = std::filesystem;

// On the real file system, beside a folder that must stay as it is.
struct RealRig : Rig {
  RealRig() {
    fs::create_directory(outside);
    state.write("outside/victim", "safe");
    options.dir = state.path("new/dir");
    options.delete_withdrawn = true;
    start();
  }

  [[nodiscard]] std::string inside(const std::string& name) const { return options.dir + "/" + name; }
  [[nodiscard]] std::vector<carousel::FileStat> look_outside() const {
    const auto around = carousel::open_disk(state.path());
    std::vector<carousel::FileStat> stats{around->stat("outside").value()};
    for (const auto& entry : around->list("outside")) stats.push_back(entry.stat);
    stats.push_back({.size = around->list("").size() + around->list("new").size()});
    return stats;
  }

  std::string outside = state.path("outside");
};

TEST_CASE_FIXTURE(RealRig, "no name leads out of the folder or into its state") {
  const auto before = look_outside();
  Objects objects;
  for (const std::string& name : Names{"../a", "../../outside/victim", "a/../../b", "%2e%2e/a", "%2E%2E%2Fa",
                                       outside + "/victim", "file://" + outside + "/a", ".saracast/ledger.db",
                                       "%2esaracast/a", ".SARACAST/a", "a%00b", "."}) {
    objects.push_back(author.bare("Content-Location: " + name + "\r\n", "evil"));
  }
  author.foreign = true;
  deliver_instance(objects);
  CHECK(all<FileFailed>().size() == objects.size());
  CHECK(!last<finding::Finished>().failure.empty());
  CHECK(carousel::open_disk(options.dir)->list("").size() == 1);
  CHECK(look_outside() == before);
}

TEST_CASE_FIXTURE(RealRig, "no link leads a write, a change of mode or a removal out of the folder") {
  const auto before = look_outside();
  deliver_instance({author.pack({folder_named("was"), {"was/victim", "safe"}})});
  fs::remove_all(inside("was"));
  for (const char* name : {"was", "mine"}) fs::create_directory_symlink(outside, inside(name));
  fs::create_symlink(outside + "/victim", inside("file"));
  deliver_instance({});

  const Object pack = author.pack({link_to("sent", outside),
                                   link_to("state", ".saracast"),
                                   {"sent/victim", "evil"},
                                   folder_named("sent", 0700),
                                   {"state/ledger.db", "evil"},
                                   folder_named("mine", 0700)});
  // These two would match what the links lead to.
  const Object lookalikes = author.pack({{"mine/victim", "safe"}, {"file", "safe"}});
  announce({lookalikes});
  deliver_instance({pack, lookalikes});
  CHECK(all<FileFailed>().size() == 5);
  CHECK(fs::is_regular_file(fs::symlink_status(inside("file"))));
  deliver_instance({author.file({"sent/victim", "new"})});
  CHECK(is_whole());
  CHECK(fs::is_directory(fs::symlink_status(inside("sent"))));
  CHECK(look_outside() == before);
}

TEST_CASE_FIXTURE(RealRig, "a link in place of the state is refused") {
  store.reset();
  const auto before = look_outside();
  std::string name = ".saracast";
  SUBCASE("the folder") {}
  SUBCASE("the ledger") { name += "/ledger.db"; }
  fs::remove_all(inside(name));
  fs::create_symlink(name == ".saracast" ? outside : outside + "/victim", inside(name));
  CHECK_THROWS_AS(start(), std::runtime_error);
  CHECK(look_outside() == before);
}

TEST_CASE_FIXTURE(RealRig, "a second receiver is kept out, and verify is not") {
  deliver_instance({author.file({"a", "aaa"})});
  CHECK_THROWS_WITH_AS(carousel::open_store(options), doctest::Contains("another receiver"),
                       std::runtime_error);
  CHECK(verify(options.dir, [](const Damage&) {}).bytes == 3);
  fs::remove(inside("a"));
  CHECK(verify(options.dir, [](const Damage&) {}).damaged == 1);
  flush();
  CHECK(last<finding::Lost>().tois.count() == 1);
  CHECK_THROWS_AS(verify(outside, [](const Damage&) {}), std::invalid_argument);
}

}  // namespace
}  // namespace saracast::testing
