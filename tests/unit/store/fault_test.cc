#include <fmt/core.h>

#include <system_error>

#include "rig.h"
#include "tests/support/state_faults.h"

namespace saracast::testing {
namespace {

using Operation = MemoryDisk::Operation;

// A line for each entry. Folders that no instance lists have whatever time they were made at.
std::string outline(const MemoryDisk::Snapshot& snapshot) {
  std::string text;
  for (const auto& [name, entry] : snapshot) {
    const bool timeless = entry.kind == carousel::FileKind::kFolder && name != "d";
    text += fmt::format("{} {:o} {} {:x}\n", name, entry.mode, timeless ? 0 : entry.mtime_ns,
                        std::hash<std::string>()(entry.content));
  }
  return text;
}

// Three instances, with every kind of change, and a transport that is as simple as can be.
struct Story {
  Story() {
    Author author;
    const std::string big = noise(300, 1);
    const Object first_pack = author.pack(
        {folder_named("d"), {"d/a", "a1"}, {"d/b", "b1"}, link_to("l", "d"), {"x", "x1"}, {"y/z", "z1"}});
    tell(author, author.slices({"big", big}, 100) + Objects{first_pack}, {});
    const Object pack =
        author.pack({folder_named("d"), {"d/a", "a1"}, {"d/c", "b1"}, {"x/in", "x2"}, {"y", "y2"}});
    tell(author,
         author.slices({"big", big.substr(0, 200) + "end", manifest::Kind::kFile, 0400, 9}, 100) +
             Objects{pack},
         {{pack.toi + 1, {first_pack.toi + 1, Ciid{1}}, 2}});
    tell(author, {author.file({"d/a", "a3"}), author.file(folder_named("d"))}, {});
  }

  void tell(Author& author, const Objects& objects, const std::vector<manifest::Equivalence>& equivalences) {
    instances.push_back(Objects{author.cid(objects, equivalences)} + objects);
    DeletingRig rig;
    for (std::size_t i = 0; i < instances.size(); ++i) REQUIRE(converge(rig, i));
    mirrors.push_back(rig.disk.snapshot());
  }

  void cycle(Rig& rig, std::size_t instance) const {
    const Objects& objects = instances[instance];
    rig.findings.clear();
    rig.arrive(objects[0]);
    for (std::size_t i = 1; i < objects.size(); ++i) {
      const Object& object = objects[i];
      if (rig.fate(object) == "stored") continue;
      rig.store->examine(rig.key_of(object), fragment_of(object, {{0, object.head_bytes + 3}}));
      rig.arrive(object);
      if (i == 2) rig.flush();
    }
    rig.flush();
  }

  bool converge(Rig& rig, std::size_t instance) const {
    for (int tries = 0; tries < 3; ++tries) {
      cycle(rig, instance);
      if (rig.is_whole()) return true;
    }
    return false;
  }

  [[nodiscard]] bool has_only_real_files(const MemoryDisk& disk) const {
    const auto snapshot = disk.snapshot();
    return std::all_of(snapshot.begin(), snapshot.end(), [&](const auto& entry) {
      return entry.second.kind == carousel::FileKind::kFolder ||
             std::any_of(mirrors.begin(), mirrors.end(), [&](const MemoryDisk::Snapshot& mirror) {
               return mirror.contains(entry.first) && mirror.at(entry.first) == entry.second;
             });
    });
  }

  std::vector<Objects> instances;
  std::vector<MemoryDisk::Snapshot> mirrors;
};

// Makes the n-th change to the disk fail, and with `all_after` the later ones too.
void fail_change(MemoryDisk& disk, int n, bool all_after, bool& struck) {
  disk.set_hook(
      [left = std::make_shared<int>(n), all_after, &struck](Operation operation, const std::string&) {
        if (operation == Operation::kRead || (--*left != 0 && !(all_after && struck))) return;
        struck = true;
        throw std::system_error(EIO, std::generic_category(), "can't write");
      });
}

// Runs `trial` with n = 1, 2 and so on, until the story ends before its n-th change.
void at_each_change(const std::function<void(const Story&, int n, bool& struck)>& trial) {
  const Story story;
  int n = 1;
  for (bool struck = true; struck; ++n) {
    CAPTURE(n);
    trial(story, n, struck);
  }
  CHECK(n > 50);
}

void require_every_instance(const Story& story, Rig& rig) {
  for (std::size_t instance = 0; instance < story.instances.size(); ++instance) {
    story.cycle(rig, instance);
    REQUIRE(story.has_only_real_files(rig.disk));
    REQUIRE((rig.is_whole() || story.converge(rig, instance)));
    REQUIRE(outline(rig.disk.snapshot()) == outline(story.mirrors[instance]));
  }
}

TEST_CASE("each write, sync and rename may fail in turn") {
  at_each_change([](const Story& story, int n, bool& struck) {
    DeletingRig rig;
    struck = false;
    fail_change(rig.disk, n, false, struck);
    require_every_instance(story, rig);
  });
}

TEST_CASE("power may be cut at each point, with any of the unsynced changes lost") {
  at_each_change([](const Story& story, int n, bool& struck) {
    for (const int variant : {0, 1, 2}) {
      CAPTURE(variant);
      DeletingRig rig;
      struck = false;
      fail_change(rig.disk, n, true, struck);
      std::size_t instance = 0;
      for (story.cycle(rig, 0); !struck && instance + 1 < story.instances.size();)
        story.cycle(rig, ++instance);
      rig.disk.set_hook({});
      // In the last variant only the process dies.
      if (variant == 0) rig.disk.cut_power();
      if (variant == 1) rig.disk.cut_power(n);
      REQUIRE(story.has_only_real_files(rig.disk));
      rig.start();
      // Half the time, the instance has been replaced meanwhile.
      instance = std::min(instance + n % 2, story.instances.size() - 1);
      REQUIRE(story.converge(rig, instance));
      REQUIRE(outline(rig.disk.snapshot()) == outline(story.mirrors[instance]));
      REQUIRE(rig.leftovers() == 0);
    }
  });
}

// A rig whose ledger is a file, of which the n-th change fails, and with `all_after` nothing works any more.
struct FailingLedger {
  FailingLedger(int n, bool all_after, bool& struck) {
    rig.options.delete_withdrawn = true;
    rig.ledger.reset();
    rig.start();
    struck = false;
    faults.fails = [left = n, all_after, &struck]() mutable {
      struck = --left <= 0;
      return left == 0 || (all_after && struck);
    };
    rig.disk.set_hook([all_after, &struck](Operation, const std::string&) {
      if (all_after && struck) throw std::system_error(EIO, std::generic_category(), "no power");
    });
  }

  StateFaults faults;
  Rig rig;
};

TEST_CASE("the ledger's own writes and syncs may fail") {
  at_each_change([](const Story& story, int n, bool& struck) {
    FailingLedger failing(n, false, struck);
    require_every_instance(story, failing.rig);
  });
}

TEST_CASE("power may be cut while the ledger is written, with its unsynced changes lost too") {
  at_each_change([](const Story& story, int n, bool& struck) {
    FailingLedger failing(n, true, struck);
    Rig& rig = failing.rig;
    std::size_t instance = 0;
    for (story.cycle(rig, 0); !struck && instance + 1 < story.instances.size();) story.cycle(rig, ++instance);
    rig.store.reset();
    failing.faults.fails = {};
    rig.disk.set_hook({});
    StateFaults::cut_power();
    rig.disk.cut_power(n);
    REQUIRE(story.has_only_real_files(rig.disk));
    rig.start();
    REQUIRE(rig.notices("state-damaged") == 0);
    instance = std::min(instance + n % 2, story.instances.size() - 1);
    REQUIRE(story.converge(rig, instance));
    REQUIRE(outline(rig.disk.snapshot()) == outline(story.mirrors[instance]));
    REQUIRE(rig.leftovers() == 0);
  });
}

TEST_CASE_FIXTURE(StartedRig, "a full disk is named, harms nothing, and is over when there is room") {
  deliver_instance({author.file({"a", "old"})});
  const Objects objects{author.file({"small", "1"}), author.file({"a", noise(2 * kMiB, 1)})};
  disk.set_capacity(3 * kMiB);
  deliver(Objects{author.cid(objects)} + objects);
  flush();
  CHECK(all<finding::Trouble>().size() == 1);
  CHECK(last<finding::Trouble>().reason.find("full") != std::string::npos);
  CHECK(fate(objects[0]) == "stored");
  CHECK(fate(objects[1]) == "lost");
  CHECK(content("a") == "old");
  disk.set_capacity(5 * kMiB);
  flush();
  CHECK(last<finding::Trouble>().reason.empty());
  deliver({objects[1]});
  CHECK(is_whole());
}

TEST_CASE_FIXTURE(StartedRig, "a file that has filled the disk makes way when it is withdrawn") {
  disk.set_capacity(2 * kMiB + 250'000);
  const Objects slices = author.slices({"big", noise(300'000, 1)}, 100'000);
  deliver(Objects{author.cid(slices)} + slices);
  CHECK(!last<finding::Trouble>().reason.empty());
  const Object small = author.file({"small", noise(100'000, 2)});
  deliver({author.cid({small})});
  CHECK(last<finding::Trouble>().reason.empty());
  deliver({small});
  CHECK(is_whole());
}

TEST_CASE_FIXTURE(StartedRig, "a write error is named, and loses what was not yet safe") {
  const Objects objects{author.file({"a", "1"}), author.file({"b", "2"}), author.file({"c", "3"})};
  deliver({author.cid(objects), objects[0]});
  arrive(objects[1]);
  bool struck = false;
  fail_change(disk, 1, true, struck);
  deliver({objects[2]});
  flush();
  CHECK(all<finding::Trouble>().size() == 1);
  CHECK(last<finding::Trouble>().reason.find("Input/output error") != std::string::npos);
  CHECK(fate(objects[0]) == "stored");
  CHECK(fate(objects[1]) == "lost");
  CHECK(fate(objects[2]) == "lost");
  disk.set_hook({});
  flush();
  CHECK(last<finding::Trouble>().reason.empty());
  deliver({objects[1], objects[2]});
  CHECK(is_whole());
}

}  // namespace
}  // namespace saracast::testing
