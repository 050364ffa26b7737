#pragma once

#include <list>

#include "transport/unicast/group_sender.h"
#include "transport/unicast/send_session.h"

namespace saracast::transport::unicast {

// Moves a file to multicast when a second peer gets it at the same time (Saratoga, 2). Each peer's own
// session stays, and yields for as long as that peer is heard on the group. So a peer that multicast doesn't
// reach is served by unicast after all, and each session still ends on its own completed STATUS.
class GroupMoves {
 public:
  // `group` is the setup for a sender to the group, less its id. The storage and any pacer must outlive this.
  GroupMoves(SessionSetup group, Storage& storage, Pacer* fixed_rate);

  // Takes note of a session whose peer has answered. Giving one again does nothing.
  void offer(Time now, const std::shared_ptr<SendSession>& session);
  // For packets heard on the group.
  void handle_packet(const Arrival& arrival, const DraftPacket& packet);
  void poll_transmit(Time now, Outboxes& out);
  [[nodiscard]] Time deadline() const;

 private:
  // A file, and the sessions that are sending it.
  struct Audience {
    std::vector<std::shared_ptr<SendSession>> sessions;
    Pacer pacer;
    std::unique_ptr<GroupSender> sender;
  };

  void move(Time now, Audience& audience);

  SessionSetup group_;
  Storage& storage_;
  Pacer* fixed_rate_;
  std::list<Audience> audiences_;
};

}  // namespace saracast::transport::unicast
