#pragma once

#include "transport/unicast/group_moves.h"
#include "transport/unicast/receive_session.h"
#include "transport/unicast/session_table.h"

namespace saracast::transport::unicast {

struct ServerRules {
  SessionRules sessions{};
  bool writable = false;
  bool allow_delete = false;
  // Move a file to the group when a second peer asks for it.
  bool multicast = false;
  // Bytes a second for all sessions together. Zero: each finds its own rate.
  double rate = 0;
  // Nonzero: answer to this port, whichever one a peer sends from.
  std::uint16_t reply_port = 0;
  // For BEACONs, which go to the group at this interval unless it is zero.
  std::string identifier{};
  Duration beacon_interval{};
};

struct ServerHooks {
  // Gives the datagram size, overhead and seed of a session with this peer.
  std::function<void(SessionSetup&)> complete_setup;
  SessionTable::OnEnded on_ended;
};

// Answers requests and blind puts from any number of peers.
class FileServer {
 public:
  // The storage must outlive the server.
  FileServer(ServerRules rules, Storage& storage, ServerHooks hooks);

  void handle_packet(const Arrival& arrival, ByteView datagram);
  void poll_transmit(Time now, Outboxes& out);
  // Valid after a poll that left room in the outboxes.
  [[nodiscard]] Time deadline() const;

  // For BEACONs.
  void set_free_bytes(std::uint64_t bytes) { free_kib_ = bytes / kKiB; }
  // Fails every session. Poll once more, so that their peers are told.
  void stop();

 private:
  void handle_request(const Arrival& arrival, const Request& request);
  void handle_stranger(const Arrival& arrival, std::uint32_t id, const DraftPacket& packet);
  [[nodiscard]] std::optional<Verdict> check_request(const Request& request,
                                                     const Result<std::string>& name) const;
  std::shared_ptr<Session> start_session(Time now, SessionSetup setup, const Request& request,
                                         const std::string& name);
  std::shared_ptr<Session> start_receiving(Time now, const SessionSetup& setup, const Endpoint& from);
  std::variant<std::unique_ptr<Sink>, Verdict> open_sink(ServedSession& served,
                                                         const MetadataPacket& metadata);
  bool admit(const Arrival& arrival, std::uint32_t id, StatusCode if_full);
  [[nodiscard]] bool in_use(Time now, const std::string& name);

  [[nodiscard]] Endpoint reply_address(Endpoint from) const;
  [[nodiscard]] SessionSetup setup_for(std::uint32_t id, const Endpoint& peer) const;
  [[nodiscard]] Beacon beacon() const;
  void reply(const Arrival& arrival, DraftPacket packet);

  ServerRules rules_;
  Storage& storage_;
  ServerHooks hooks_;
  Pacer pacer_;
  SessionTable table_;
  std::optional<GroupMoves> moves_;
  // Answers that need no session.
  std::vector<std::pair<Endpoint, DraftPacket>> replies_;
  std::optional<std::uint64_t> free_kib_;
  Time beacon_at_ = kNever;
};

}  // namespace saracast::transport::unicast
