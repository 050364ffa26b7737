// Mirrors of a changing dataset, through kills, power cuts and outages. For a longer run, set
// SARACAST_SOAK_SEED (the first), SARACAST_SOAK_SEEDS (how many) and SARACAST_SOAK_STEPS.
#include <doctest/doctest.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <set>

#include "carousel/disk/path.h"
#include "carousel/state/database.h"
#include "tests/sim/product.h"
#include "tests/support/scratch_folder.h"

namespace saracast::testing {
namespace {

using carousel::FileKind;

// Changes a disk at random, among so few names that files and folders keep taking each other's place, and
// remembers every version that a name has had.
class Vandal {
 public:
  Vandal(MemoryDisk& disk, std::uint64_t seed) : disk_(disk), random_(seed) {
    for (int i = 0; i < 20; ++i) disk_.put("still/" + std::to_string(i), noise(50, random_.next()));
    disk_.put("still/large", noise(2 * kMiB + 1000, random_.next()));
    remember();
  }

  void strike() {
    const std::string name = some_name();
    const std::string old = some_entry();
    const bool is_file = disk_.stat(old).value().kind == FileKind::kFile;
    const bool apart = !carousel::is_within(name, old) && !carousel::is_within(old, name);
    const std::uint64_t choice = random_.below(12);
    if (choice == 0) {
      disk_.erase(name);
    } else if (choice == 1) {
      disk_.put_link(name, std::to_string(random_.next()));
    } else if (choice == 2) {
      disk_.put_folder(name);
    } else if (choice == 3 && is_file) {
      disk_.set_attributes(old, random_.chance(0.5) ? 0600 : 0755,
                           static_cast<std::int64_t>(random_.below(1000)));
    } else if (choice <= 5 && apart && !carousel::is_within(old, "still")) {
      disk_.move(old, name);
    } else if (choice == 6 && is_file) {
      disk_.put(name, disk_.content(old).value());
    } else if (choice <= 8 && is_file) {
      disk_.edit(old, random_.below(disk_.stat(old).value().size + 1), noise(10, random_.next()));
    } else {
      constexpr std::array<std::size_t, 6> kSizes{0, 1, 100, 3000, 20'000, 270'000};
      disk_.put(name, noise(kSizes[random_.below(kSizes.size())], random_.next()));
    }
    remember();
  }

  // The files and links of a mirror that the source never had.
  [[nodiscard]] std::string strangers_in(const MemoryDisk& mirror) const {
    std::string names;
    for (const auto& [name, entry] : mirror.snapshot()) {
      if (entry.kind != FileKind::kFolder && !versions_.contains(version_of(name, entry)))
        names += name + ' ';
    }
    return names;
  }

 private:
  static std::pair<std::string, std::size_t> version_of(const std::string& name,
                                                        const MemoryDisk::Entry& entry) {
    return {name, std::hash<std::string>()(entry.content)};
  }

  std::string some_name() {
    std::string name = std::to_string(random_.below(4));
    for (int depth = 0; depth < 2 && random_.chance(0.8); ++depth)
      name += '/' + std::to_string(random_.below(3));
    return name;
  }

  std::string some_entry() {
    return random_.chance(0.1) ? "still/large" : names_[random_.below(names_.size())];
  }

  void remember() {
    names_.clear();
    for (const auto& [name, entry] : disk_.snapshot()) {
      versions_.insert(version_of(name, entry));
      names_.push_back(name);
    }
  }

  MemoryDisk& disk_;
  Random random_;
  std::vector<std::string> names_;
  std::set<std::pair<std::string, std::size_t>> versions_;
};

class Soak {
 public:
  explicit Soak(std::uint64_t seed) : network_(seed), random_(~seed), sender_host_(network_.add_host()) {
    use_sim_clock(source_, network_);
    send_options_.watch = true;
    send_options_.rate = 20'000'000;
    send_options_.one_way = seed % 4 == 1;
    send_options_.plain = seed % 8 == 2;
    send_options_.compress = seed % 8 == 3;
    setup_.state_file = scratch_.path("sender.db");
    setup_.first_toi = kFirstToi;
    // Half of the runs go round the whole TOI space, so that what stays must be renumbered.
    if (seed % 2 == 0) setup_.most_skipped_tois = 1U << 30;
    for (Mirror& mirror : mirrors_) {
      const SimPath path{.delay = 5ms, .jitter = 200us, .loss = 0.02};
      mirror.host = &network_.add_host(network_.add_site({path, path}));
      use_sim_clock(mirror.disk, network_);
    }
  }

  void run(int steps) {
    Vandal vandal(source_, random_.next());
    for (int step = 0; step < steps; ++step) {
      start_some(0.4);
      for (std::uint64_t strikes = random_.below(4); strikes > 0; --strikes) vandal.strike();
      if (sender_) sender_->core().note_change(network_.now(), 100ms);
      // Mostly short, so that faults fall in the midst of things.
      network_.run_for(scaled(random_.chance(0.5) ? 300ms : 2000ms, random_.fraction()));
      break_some();
      for (const Mirror& mirror : mirrors_) REQUIRE(vandal.strangers_in(mirror.disk) == "");
      // Not only at the end, since a later change to a file would hide that a mirror was stuck on it.
      if (step % 16 == 15) heal_and_converge();
    }
    heal_and_converge();
    check_state_is_small();
  }

 private:
  static constexpr Toi kFirstToi{UINT32_MAX - 20};

  struct Mirror {
    SimNetwork::Host* host = nullptr;
    MemoryDisk disk;
    std::unique_ptr<SimReceiver> process;
  };

  void start_some(double chance) {
    if (!sender_ && random_.chance(chance)) {
      sender_ = std::make_unique<SimSender>(network_, sender_host_, source_, send_options_, setup_);
    }
    for (Mirror& mirror : mirrors_) {
      if (random_.chance(chance)) mirror.host->partitioned = false;
      if (mirror.process || !random_.chance(chance)) continue;
      ReceiveOptions options{
          .name = "mirror" + std::to_string(mirror.host->site), .follow = true, .delete_withdrawn = true};
      options.one_way = send_options_.one_way;
      mirror.process = std::make_unique<SimReceiver>(network_, *mirror.host, mirror.disk, options,
                                                     scratch_.path(options.name));
    }
  }

  void break_some() {
    if (sender_ && random_.chance(0.12)) {
      sender_.reset();
      // What a power cut may take: the rows that are written without a sync.
      if (random_.chance(0.5)) {
        carousel::Database(setup_.state_file, {0x5343534E}).execute("DELETE FROM parts WHERE serial % 3 = 0");
      }
    }
    for (Mirror& mirror : mirrors_) {
      if (random_.chance(0.08)) mirror.host->partitioned = true;
      if (!random_.chance(0.1)) continue;
      mirror.process.reset();
      if (random_.chance(0.7)) mirror.disk.cut_power(random_.next());
    }
  }

  static std::string differences(const MemoryDisk::Snapshot& source, const MemoryDisk::Snapshot& mirror) {
    std::string text;
    for (const auto& [name, entry] : source) {
      if (!mirror.contains(name)) text += "lacks " + name + "; ";
    }
    for (const auto& [name, entry] : mirror) {
      if (!source.contains(name)) {
        text += "still has " + name + "; ";
      } else if (source.at(name) != entry) {
        text += "differs in " + name + "; ";
      }
    }
    return text;
  }

  void heal_and_converge() {
    start_some(1);
    const MemoryDisk::Snapshot wanted = source_.snapshot();
    for (const Mirror& mirror : mirrors_) {
      for (int second = 0; second < 60 && mirror.disk.snapshot() != wanted; ++second) network_.run_for(1s);
      CHECK(differences(wanted, mirror.disk.snapshot()) == "");
    }
  }

  // Both bounds hold for a run of any length.
  void check_state_is_small() {
    sender_.reset();
    CHECK(std::filesystem::file_size(setup_.state_file) <= 64 * kKiB);
    setup_.paths = {{"/data", ""}};
    setup_.open_disk = [this](const std::string&) { return source_.share(); };
    setup_.now_ns = [] { return 0; };
    const auto instance = carousel::open_publisher(send_options_, setup_)->refresh(false).instance;
    CHECK(instance->cid.size() < 1200);
    CHECK(raw(instance->cid_toi) < raw(kFirstToi));
  }

  ScratchFolder scratch_;
  SimNetwork network_;
  Random random_;
  MemoryDisk source_;
  SendOptions send_options_;
  carousel::PublisherSetup setup_;
  SimNetwork::Host& sender_host_;
  std::unique_ptr<SimSender> sender_;
  std::array<Mirror, 2> mirrors_;
};

std::uint64_t soak_setting(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);
  return text == nullptr ? otherwise : std::stoull(text);
}

TEST_CASE("soak: every mirror ends equal to the source, and never holds a wrong file") {
  const std::uint64_t first = soak_setting("SARACAST_SOAK_SEED", 0);
  for (std::uint64_t seed = first; seed < first + soak_setting("SARACAST_SOAK_SEEDS", 3); ++seed) {
    CAPTURE(seed);
    Soak(seed).run(static_cast<int>(soak_setting("SARACAST_SOAK_STEPS", 40)));
  }
}

}  // namespace
}  // namespace saracast::testing
