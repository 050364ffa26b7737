#include <filesystem>
#include "carousel/store/audit.h"
#include "carousel/store/ledger.h"
#include "rig.h"

namespace saracast::testing {
namespace {

struct FilledRig : Rig {
  FilledRig() {
    ledger.reset();
    start();
    deliver(objects + Objects{cid});
  }

  Names audit() {
    Names damaged;
    const VerifyTotals totals = carousel::storage::audit(disk, ledger_path(), [&](const Damage& damage) {
      damaged.push_back(damage.name + ": " + damage.reason);
    });
    CHECK(totals.files == 4);
    CHECK(totals.damaged == damaged.size());
    return damaged;
  }

  Objects objects = author.slices({"big", noise(200, 1)}, 100);
  Object pack = objects.emplace_back(author.pack({{"a", "aaa"}, {"b", "bbb"}, link_to("l", "a")}));
  Object cid = author.cid(objects);
};

TEST_CASE_FIXTURE(FilledRig, "a file that has changed or gone is fetched again") {
  const auto whole = disk.snapshot();
  SUBCASE("changed") { disk.edit("a", 0, "?"); }
  SUBCASE("gone") { disk.erase("a"); }
  start();
  deliver({cid});
  CHECK(last<finding::Listed>().wanted == RangeSet({102, 103}));
  deliver({pack});
  CHECK(disk.snapshot() == whole);
  CHECK(all<FilePublished>().size() == 1);
}

TEST_CASE_FIXTURE(FilledRig, "missing or damaged state is rebuilt from the files") {
  store.reset();
  std::size_t complaints = 0;
  SUBCASE("missing") { std::filesystem::remove(ledger_path()); }
  SUBCASE("damaged") {
    state.write("ledger.db", noise(9000, 1));
    complaints = 1;
  }
  options.delete_withdrawn = true;
  start();
  CHECK(notices("state-damaged") == complaints);
  deliver({cid});
  announce(objects);
  CHECK(is_whole());
  deliver_instance({});
  CHECK(names().empty());
}

TEST_CASE_FIXTURE(FilledRig, "newer state is refused") {
  store.reset();
  carousel::storage::open_ledger(ledger_path())->execute("PRAGMA user_version = 99");
  CHECK_THROWS_WITH_AS(start(), doctest::Contains("newer"), std::runtime_error);
}

TEST_CASE_FIXTURE(FilledRig, "what verify finds damaged is fetched again") {
  const auto whole = disk.snapshot();
  CHECK(audit().empty());
  disk.corrupt("big", 150, "?");
  disk.erase("b");
  disk.put_link("l", "b");
  CHECK(audit() == Names{"big: content differs", "b: missing", "l: content differs"});
  findings.clear();
  SUBCASE("by the receiver that is running") {
    flush();
    CHECK(last<finding::Lost>().tois == RangeSet({100, 103}));
  }
  SUBCASE("by a later one") {
    start();
    start();
    CHECK(audit().size() == 3);
    deliver({cid});
    CHECK(wanted() == 3);
  }
  announce(objects);
  CHECK(fate(objects[0]) == "stored");
  deliver({objects[1], pack});
  CHECK(all<finding::Finished>().size() == 1);
  CHECK(disk.snapshot() == whole);
  CHECK(audit().empty());
}

}  // namespace
}  // namespace saracast::testing
