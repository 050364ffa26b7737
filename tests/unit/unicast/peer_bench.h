// A server and its clients in virtual time, on a seeded lossy network, with their files in memory.
#pragma once

#include <deque>
#include <map>

#include "common/random.h"
#include "transport/unicast/file_server.h"

namespace saracast::transport::unicast {

struct BenchFile {
  std::string bytes{};
  Content content = Content::kFile;
  bool tolerant = false;
  // As a sink: what it holds, and the verdict that finishing gives, if it gives one yet.
  RangeSet held{};
  std::optional<Verdict> on_finish = Verdict{};
  bool backed_up = false;
  bool published = false;
  // As a source: false while its checksum is being worked out.
  bool open = true;
  bool removable = true;
  bool removed = false;
};

std::unique_ptr<Source> source_of(BenchFile& file, const std::string& name = "f");
std::unique_ptr<Sink> sink_into(BenchFile& file);

class PeerBench : private Storage {
 public:
  static constexpr Endpoint kServer = Endpoint::v4(0x0A000001, 7542);
  static constexpr Endpoint kGroup = Endpoint::v4(0xE000006C, 7542);

  struct Sent {
    Time at;
    Endpoint from;
    Endpoint to;
    Bytes datagram;
    bool lite = false;

    template <typename Packet>
    [[nodiscard]] std::optional<Packet> as() const {
      const std::optional<DraftPacket> packet = decode_draft_packet(datagram);
      const Packet* wanted = packet ? std::get_if<Packet>(&*packet) : nullptr;
      return wanted ? std::optional(*wanted) : std::nullopt;
    }
  };

  explicit PeerBench(std::uint64_t seed = 1) : random_(seed) {}

  static Endpoint host(unsigned number) { return Endpoint::v4(0x0A000100 + number, 5000); }
  // For the next client, which lives at host(1), then host(2), and so on.
  SessionSetup setup(std::optional<RequestType> type, const std::string& path = "f");
  Session& add(std::unique_ptr<Session> session);
  Session& get(BenchFile& into, const std::string& path = "f", RequestType type = RequestType::kGet);
  Session& put(BenchFile& from, std::optional<RequestType> type = RequestType::kPut,
               const std::string& path = "f");
  // As if its process had been killed.
  void silence(const Session& client);
  void restart_server() { server_.reset(); }

  // From a peer that the test plays by hand.
  template <typename Packet>
  void inject(const Packet& packet, const Endpoint& from = host(99), const Endpoint& to = kServer) {
    Bytes datagram;
    encode(packet, datagram);
    inject_bytes(std::move(datagram), from, to);
  }
  void inject_bytes(Bytes datagram, const Endpoint& from = host(99), const Endpoint& to = kServer);

  void run_for(Duration duration);
  // Until the session has a verdict, which is returned.
  StatusCode finish(const Session& session);

  template <typename Packet>
  [[nodiscard]] std::vector<Packet> sent_to(const Endpoint& to) const {
    std::vector<Packet> packets;
    for (const Sent& each : log) {
      if (const std::optional<Packet> packet = each.to == to ? each.as<Packet>() : std::nullopt)
        packets.push_back(*packet);
    }
    return packets;
  }
  // Of datagrams to this address, with their IP and UDP headers.
  [[nodiscard]] std::uint64_t bytes_to(const Endpoint& to) const;

  // Set these before the first run.
  ServerRules server_rules{.sessions = {.trusted = false}, .writable = true, .allow_delete = true};
  SessionRules client_rules;
  double loss = 0;
  double duplication = 0;
  Duration delay = 2ms;
  Duration jitter{};

  Time now = Time(1h);
  std::map<std::string, BenchFile> files;
  // All that the engines have sent, lost or not, and how each of the server's sessions ended.
  std::deque<Sent> log;
  std::vector<StatusCode> server_verdicts;

 private:
  [[nodiscard]] Result<std::string> resolve(std::string_view path) const override;
  std::unique_ptr<Source> read(const std::string& name) override;
  std::unique_ptr<Source> list(const std::string& name, std::uint64_t largest) override;
  std::unique_ptr<Sink> write(const std::string& name, const MetadataPacket& metadata) override;
  std::unique_ptr<Task> remove(const std::string& name) override;

  void step(Time until);
  template <typename Engine>
  Time poll(Engine& engine, const Endpoint& from);
  void carry(const Sent& sent, const Endpoint& receiver);

  Random random_;
  BenchFile listing_;
  std::optional<FileServer> server_;
  std::map<Endpoint, std::unique_ptr<Session>> clients_;
  std::vector<std::unique_ptr<Session>> silenced_;
  unsigned hosts_ = 0;
  std::multimap<Time, std::pair<Endpoint, Sent>> travelling_;
};

}  // namespace saracast::transport::unicast
