// Real files, from a Broadcast to Receptions.
#include <doctest/doctest.h>

#include "manifest/limits.h"
#include "tests/sim/product.h"

namespace saracast::testing {
namespace {

struct Fleet {
  explicit Fleet(std::uint64_t seed) : network(seed) { use_sim_clock(source, network); }

  void put(const std::string& name, std::size_t bytes) {
    source.put(name, noise(bytes, network.random().next()));
  }
  SimReceiver& add_receiver(ReceiveOptions options, double loss, std::size_t site = 0) {
    options.name = "r" + std::to_string(disks.size());
    return receivers.emplace_back(network, network.add_host(site, loss), disks.emplace_back(), options);
  }
  SimSender& send(const SendOptions& options) {
    network.run_for(2s);
    return sender.emplace(network, sender_host, source, options);
  }
  bool run_to_end(Duration limit = 60s) {
    return network.run_until(
        [this] {
          return sender && sender->ended() &&
                 std::all_of(receivers.begin(), receivers.end(), [](const auto& one) { return one.ended(); });
        },
        limit);
  }
  [[nodiscard]] bool mirrors(std::size_t receiver) const {
    return disks[receiver].snapshot() == source.snapshot();
  }

  SimNetwork network;
  SimNetwork::Host& sender_host = network.add_host();
  MemoryDisk source;
  std::deque<MemoryDisk> disks;
  std::deque<SimReceiver> receivers;
  std::optional<SimSender> sender;
};

SendOptions at_mbit(std::uint64_t mbit, std::uint32_t expect = 0) {
  SendOptions options;
  options.rate = mbit * 1000000;
  options.expect_count = expect;
  return options;
}

ReceiveOptions one_way_until(std::chrono::milliseconds timeout) {
  ReceiveOptions options;
  options.one_way = true;
  options.timeout = timeout;
  return options;
}

TEST_CASE("the sender names the receivers that --min-rate leaves behind") {
  Fleet fleet(40);
  fleet.put("file", 4 * kMiB);
  fleet.add_receiver({}, 0, fleet.network.add_site({.down = {.delay = 1ms, .bits_per_second = 6e6}}));
  fleet.add_receiver({}, 0, fleet.network.add_site({.down = {.delay = 1ms, .bits_per_second = 2e6}}));
  SendOptions options = at_mbit(0, 2);
  options.min_rate = 4'000'000;
  fleet.send(options);
  REQUIRE(fleet.run_to_end());
  std::vector<std::string> told;
  for (const Notice& notice : fleet.sender->events<Notice>()) {
    if (notice.code == "below-min-rate") told.push_back(notice.text);
  }
  CHECK(told == std::vector<std::string>{"slower than --min-rate, and served after the others: r1"});
  CHECK((fleet.mirrors(0) && fleet.mirrors(1)));
}

TEST_CASE("a receiver tells its own user of a disk that fails, once, and of its return") {
  Fleet fleet(41);
  fleet.put("file", 100'000);
  const SimReceiver& receiver = fleet.add_receiver({}, 0);
  fleet.send(at_mbit(10, 1));
  fleet.disks[0].set_hook([](MemoryDisk::Operation operation, const std::string& path) {
    if (operation == MemoryDisk::Operation::kRename)
      throw std::system_error(EIO, std::generic_category(), path);
  });
  fleet.network.run_for(20s);
  fleet.disks[0].set_hook({});
  REQUIRE(fleet.run_to_end());
  std::vector<std::string> codes;
  for (const Notice& notice : receiver.events<Notice>()) codes.push_back(notice.code);
  CHECK(codes == std::vector<std::string>{"cannot-write", "writing-again"});
  CHECK(fleet.mirrors(0));
}

TEST_CASE("files of every edge size arrive right under loss, coded, plain, compressed and one-way") {
  for (int mode = 0; mode < 4; ++mode) {
    CAPTURE(mode);
    Fleet fleet(30 + mode);
    for (const std::size_t bytes : {0UL, 1UL, 1456UL, 3 * 1456UL, 65535UL, 65536UL, manifest::kSliceBytes - 1,
                                    manifest::kSliceBytes + 0, manifest::kSliceBytes + 1}) {
      fleet.put("sizes/" + std::to_string(bytes), bytes);
    }
    fleet.source.put_link("link", "sizes/1");
    fleet.source.put_folder("empty");
    fleet.source.put("text", std::string(100000, 'a'));
    SendOptions options = at_mbit(100, mode == 3 ? 0 : 2);
    options.plain = mode == 1;
    options.compress = mode == 2;
    options.one_way = mode == 3;
    for (int n = 0; n < 2; ++n) fleet.add_receiver({}, 0.04);
    const SimSender& sender = fleet.send(options);
    REQUIRE(fleet.run_to_end());
    CHECK(sender.outcome().reason == "");
    for (std::size_t n = 0; n < 2; ++n) {
      CHECK(fleet.receivers[n].outcome().reason == "");
      CHECK(fleet.receivers[n].events<InstanceWhole>().size() == 1);
      CHECK(fleet.mirrors(n));
    }
  }
}

TEST_CASE("a sender names the expected receivers that are missing") {
  Fleet fleet(40);
  fleet.put("a", 1000);
  fleet.add_receiver({}, 0);
  SendOptions options = at_mbit(10);
  options.expect_names = {"r0", "absent"};
  options.timeout = 5s;
  const SimSender& sender = fleet.send(options);
  REQUIRE(fleet.run_to_end());
  CHECK(!sender.outcome().delivered);
  CHECK(sender.outcome().reason ==
        "timed out: not every expected receiver confirmed (2 expected, 1 confirmed); missing: absent (never "
        "heard)");
}

TEST_CASE("with none expected, a sender ends when requests have died down") {
  Fleet fleet(41);
  fleet.put("a", 500000);
  for (int n = 0; n < 3; ++n) fleet.add_receiver({}, 0.1);
  const SimSender& sender = fleet.send({});
  REQUIRE(fleet.run_to_end(5s));
  CHECK(sender.outcome().delivered);
  CHECK(fleet.mirrors(2));
}

TEST_CASE("one-way, a lost block holds up no other file, and is explained") {
  Fleet fleet(42);
  for (int n = 0; n < 200; ++n) fleet.put("f" + std::to_string(1000 + n), 8000);
  const auto third_block = [](Time /*now*/, ByteView bytes) {
    const auto data = transport::decode_data(bytes);
    return data && data->offset > 700000 && data->offset < 800000;
  };
  const SimReceiver& receiver =
      fleet.add_receiver(one_way_until(20s), 0.01, fleet.network.add_site({.down = {.drop = third_block}}));
  SendOptions options = at_mbit(100);
  options.one_way = true;
  options.cycles = 1;
  fleet.send(options);
  fleet.network.run_for(3s);
  CHECK(fleet.disks[0].snapshot().size() >= 180);
  CHECK(!fleet.mirrors(0));
  const std::string text = receiver.events<Notice>().back().text;
  MESSAGE(text);
  CHECK(text.find("missing: f1") != std::string::npos);
  CHECK(text.find("% would have been enough") != std::string::npos);
}

TEST_CASE("a one-way watch gets everything through though its source changes faster than a window is sent") {
  Fleet fleet(43);
  fleet.put("large", 3 * kMiB);
  ReceiveOptions following = one_way_until(60s);
  following.follow = true;
  fleet.add_receiver(following, 0.02);
  SendOptions options = at_mbit(2);
  options.one_way = options.watch = true;
  SimSender& sender = fleet.send(options);
  for (int n = 0; n < 8; ++n) {
    fleet.put("news" + std::to_string(n), 3000);
    sender.core().note_change(fleet.network.now(), 200ms);
    fleet.network.run_for(3s);
    // The large file's first window is sent to its end. After that, news goes ahead of the rest.
    if (n > 5) CHECK(fleet.disks[0].content("news" + std::to_string(n)).has_value());
  }
  CHECK(fleet.mirrors(0));
}

TEST_CASE("a priority file goes first, and that many times in each cycle") {
  Fleet fleet(44);
  for (const char* name : {"a", "b", "urgent"}) fleet.put(name, 400000);
  const SimReceiver& receiver = fleet.add_receiver({}, 0);
  SendOptions options = at_mbit(5);
  options.cycles = 2;
  options.priorities = {{"urgent", 3}};
  fleet.send(options);
  REQUIRE(fleet.run_to_end());
  CHECK(receiver.events<FilePublished>().front().name == "urgent");
  CHECK(static_cast<double>(fleet.sender_host.sent_bytes) / 400000 ==
        doctest::Approx(2 * 5 * 1.03).epsilon(0.02));
}

// Repeats every packet that it hears, with one byte changed.
class Garbler final : public SimNode {
 public:
  void handle_packet(Time /*now*/, const transport::Endpoint& from, ByteView datagram) override {
    if (!sender_) sender_ = from;
    if (from != sender_) return;
    Bytes& copy = heard_.emplace_back(datagram.begin(), datagram.end());
    copy[random_.below(std::min<std::size_t>(copy.size(), 64))] ^=
        static_cast<std::uint8_t>(1 + random_.below(255));
  }
  void poll_transmit(Time /*now*/, transport::Outbox& outbox) override {
    for (const Bytes& copy : std::exchange(heard_, {})) {
      outbox.add(SimNetwork::kGroup, [&](Bytes& out) { ByteWriter(out).put(copy); });
    }
  }
  [[nodiscard]] Time deadline() const override { return kNever; }

 private:
  Random random_{1};
  std::optional<transport::Endpoint> sender_;
  std::vector<Bytes> heard_;
};

TEST_CASE("a transfer completes beside a garbled copy of itself from another host") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CAPTURE(seed);
    Fleet fleet(seed);
    fleet.put("a", 600000);
    // With the first pulse lost, the copy is heard before the sender is.
    int to_drop = seed < 4 ? 0 : 1;
    const auto first = [&to_drop](Time /*now*/, ByteView /*bytes*/) { return to_drop-- > 0; };
    fleet.add_receiver({}, 0.02, fleet.network.add_site({.down = {.delay = 1ms, .drop = first}}));
    Garbler garbler;
    fleet.network.attach(fleet.network.add_host(), &garbler);
    const SimSender& sender = fleet.send(at_mbit(seed % 2 * 50, 1));
    REQUIRE(fleet.run_to_end(60s));
    CHECK(sender.outcome().delivered);
    CHECK(fleet.receivers[0].outcome().reason == "");
    CHECK(fleet.mirrors(0));
  }
}

TEST_CASE("receivers take only their own channel, also from a plain sender") {
  for (const bool plain : {false, true}) {
    Fleet fleet(45);
    fleet.put("a", 50000);
    ReceiveOptions maps;
    maps.channel = "maps";
    fleet.add_receiver(maps, 0.05);
    ReceiveOptions other;
    other.timeout = 15s;
    fleet.add_receiver(other, 0.05);
    SendOptions options = at_mbit(10, 1);
    options.channel = "maps";
    options.plain = plain;
    fleet.send(options);
    REQUIRE(fleet.run_to_end());
    CHECK(fleet.mirrors(0));
    CHECK(fleet.disks[1].snapshot().empty());
    CHECK(!fleet.receivers[1].outcome().delivered);
  }
}

}  // namespace
}  // namespace saracast::testing
