// Unicast over loopback only. Groups are tested in namespaces, under tests/net.
#include "transport/net/link.h"

#include <doctest/doctest.h>

#include <stdexcept>

#include "transport/net/address.h"
#include "transport/net/batch_writer.h"

namespace saracast::transport {
namespace {

// A link that records what it is given, and stops the loop after each batch.
struct Probe {
  Probe(Loop& loop, const LinkOptions& options)
      : link(loop, options,
             {[this](Time, const Endpoint& from, ByteView datagram) {
                last_from = from;
                heard.emplace_back(datagram.begin(), datagram.end());
              },
              [&loop] { loop.stop(); },
              [this](const LinkNotice& notice) {
                if (notice.level != LinkNotice::Level::kDetail) notices.push_back(notice.code);
              }}) {}

  void send(const Endpoint& to, const std::vector<Bytes>& datagrams) {
    Outbox outbox;
    for (const Bytes& datagram : datagrams)
      outbox.add(to, [&](Bytes& out) { ByteWriter(out).put(datagram); });
    link.send(outbox);
  }

  std::vector<Bytes> heard;
  Endpoint last_from;
  std::vector<std::string> notices;
  Link link;
};

struct ClientAndServer {
  explicit ClientAndServer(std::optional<GroupKey> client_key = {}, std::optional<GroupKey> server_key = {},
                           const char* address = "127.0.0.1")
      : server(loop, {.role = LinkOptions::Role::kServer, .key = server_key}),
        client(loop, {.remote = parse_endpoint(address, server.link.port()), .key = client_key}) {}

  void ask(const std::vector<Bytes>& datagrams) { client.send(client.link.remote(), datagrams); }

  void run_until(const std::function<bool()>& condition) {
    const Time give_up = now() + 20s;
    Timer guard(loop, [this] { loop.stop(); });
    guard.arm(give_up);
    while (!condition() && now() < give_up) loop.run();
    REQUIRE(condition());
  }

  Loop loop;
  Probe server;
  Probe client;
};

// Runs of equal sizes, ended by shorter ones, by longer ones and by the limits of a train.
std::vector<Bytes> mixed_datagrams() {
  std::vector<Bytes> datagrams;
  const std::pair<int, std::size_t> runs[] = {{50, 1400}, {2, 700}, {1, 1400}, {70, 20}, {1, 1}};
  for (const auto& [count, size] : runs) {
    for (int n = 0; n < count; ++n)
      datagrams.emplace_back(size, static_cast<std::uint8_t>(datagrams.size() % 50));
  }
  // None may look sealed.
  for (Bytes& datagram : datagrams) datagram[0] = 0x23;
  return datagrams;
}

}  // namespace

TEST_CASE("datagrams keep their bounds, order and bytes through offload") {
  std::optional<GroupKey> key;
  SUBCASE("open") {}
  SUBCASE("sealed") { key = GroupKey{1}; }
  ClientAndServer ends(key, key);
  const std::vector<Bytes> datagrams = mixed_datagrams();
  ends.ask(datagrams);
  ends.run_until([&] { return ends.server.heard.size() >= datagrams.size(); });
  CHECK(ends.server.heard == datagrams);

  std::uint64_t ip_bytes = 0;
  for (const Bytes& datagram : datagrams) ip_bytes += datagram.size() + ends.client.link.overhead_bytes();
  CHECK(ends.client.link.counters().sent_bytes == ip_bytes);
  CHECK(ends.server.link.counters().received_bytes == ip_bytes);
  CHECK(ends.client.link.payload_bytes() == (key ? 1440 : 1472));
}

TEST_CASE("a batch that offload refuses is sent again, singly") {
  ClientAndServer ends;
  const UdpSocket socket(AF_INET, 0);
  // Without UDP checksums the kernel won't segment.
  const int on = 1;
  REQUIRE(setsockopt(socket.get(), SOL_SOCKET, SO_NO_CHECK, &on, sizeof on) == 0);
  BatchWriter writer(socket, [](const Outbox::Datagram&, int error) { FAIL_CHECK(error); });
  const std::vector<Bytes> datagrams(10, Bytes(500, 7));
  Outbox outbox;
  for (const Bytes& each : datagrams)
    outbox.add(ends.client.link.remote(), [&](Bytes& out) { ByteWriter(out).put(each); });
  CHECK(writer.write(outbox, 0) == datagrams.size());
  CHECK(writer.fell_back());
  ends.run_until([&] { return ends.server.heard == datagrams; });
}

TEST_CASE("a server answers from the address that it was asked at") {
  ClientAndServer ends({}, {}, "127.0.0.9");
  ends.ask({{1}});
  ends.run_until([&] { return !ends.server.heard.empty(); });
  CHECK_FALSE(ends.server.link.heard_on_group());
  ends.server.send(ends.server.last_from, {{2, 2}, {3, 3}});
  ends.run_until([&] { return ends.client.heard.size() == 2; });
  CHECK(ends.client.last_from == ends.client.link.remote());
}

TEST_CASE("both ends say once what is wrong with their keys") {
  struct Case {
    std::optional<GroupKey> client_key, server_key;
    std::string client_says, server_says;
  };
  for (const Case& each : {Case{GroupKey{1}, GroupKey{2}, "wrong-key", "wrong-key"},
                           Case{{}, GroupKey{2}, "missing-key", "peer-without-key"},
                           Case{GroupKey{1}, {}, "peer-without-key", "missing-key"}}) {
    ClientAndServer ends(each.client_key, each.server_key);
    ends.ask(std::vector<Bytes>(5, {0x21, 0, 0, 0}));
    ends.run_until(
        [&] { return ends.server.link.counters().ignored_packets == 5 && !ends.client.notices.empty(); });
    CHECK(ends.client.notices == std::vector{each.client_says});
    CHECK(ends.server.notices == std::vector{each.server_says});
    CHECK(ends.server.heard.empty());
  }
}

TEST_CASE("a datagram that can't be sent is told of once, and the rest go") {
  ClientAndServer ends;
  ends.ask({Bytes(65'520), {1}, Bytes(65'520), {2}});
  ends.run_until([&] { return ends.server.heard.size() == 2; });
  CHECK(ends.client.notices == std::vector<std::string>{"packet-too-large"});
}

TEST_CASE("options out of range are wrong calls") {
  Loop loop;
  const Endpoint here = parse_endpoint("127.0.0.1");
  for (const LinkOptions& options :
       {LinkOptions{.remote = here, .ttl = 256}, LinkOptions{.remote = here, .mtu = 100},
        LinkOptions{.remote = here, .dscp = 64},
        LinkOptions{.remote = here, .source = parse_endpoint("::1")}})
    CHECK_THROWS_AS(Link(loop, options, {}), std::invalid_argument);
}

}  // namespace saracast::transport
