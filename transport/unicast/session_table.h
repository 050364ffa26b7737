#pragma once

#include <functional>
#include <map>

#include "transport/unicast/session.h"

namespace saracast::transport::unicast {

struct ServedSession {
  // A blind put counts as kPut.
  RequestType type = RequestType::kNone;
  // As the REQUEST spelt it, and as storage does. Either may be empty until the METADATA names the file.
  std::string path{};
  std::string name{};
  Time began_at{};
  std::shared_ptr<Session> session{};
  // Set once the owner has been told of the end.
  std::optional<Time> ended_at{};
};

// A server's sessions: finds the one that a packet is for, gives each its turn, and bounds their number.
class SessionTable {
 public:
  static constexpr std::size_t kMostLive = 256;
  // A session whose peer has been silent this long gives way to one that needs its file or its place.
  static constexpr Duration kAbandoned = 3s;

  using OnEnded = std::function<void(const ServedSession&)>;

  explicit SessionTable(OnEnded on_ended) : on_ended_(std::move(on_ended)) {}

  // The entry stays where it is until it is replaced or forgotten.
  ServedSession& add(std::uint32_t id, const Endpoint& from, ServedSession served);
  ServedSession* find(std::uint32_t id, const Endpoint& from);
  // For a peer that sends each packet from any port.
  ServedSession* find_live_by_address(std::uint32_t id, const Endpoint& from);
  // Gives a packet from the group to each session that it might concern.
  void overhear(const Arrival& arrival, std::uint32_t id, const DraftPacket& packet);

  // Whether another session fits, if need be in place of an abandoned one.
  bool make_room(Time now);
  // How many sessions this address has lately begun, and not yet been proven or finished in.
  [[nodiscard]] std::size_t count_unproven(Time now, const Endpoint& from) const;
  void for_each_live(const std::function<void(ServedSession&)>& visit);

  void poll_transmit(Time now, Outboxes& out);
  [[nodiscard]] Time deadline() const { return deadline_; }

 private:
  using Key = std::pair<std::uint32_t, Endpoint>;

  OnEnded on_ended_;
  std::map<Key, ServedSession> sessions_;
  // The session that last sent payload. The next round begins after it.
  Key last_served_{};
  Time deadline_ = kNever;
};

}  // namespace saracast::transport::unicast
