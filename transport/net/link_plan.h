// From a link's options to its sockets.
#pragma once

#include "transport/net/link.h"
#include "transport/net/udp_socket.h"

namespace saracast::transport {

// The options, checked and completed from what the host has.
struct LinkPlan : LinkOptions {
  // Throws as Link's constructor does.
  explicit LinkPlan(const LinkOptions& options);

  // The socket that sends, bound.
  [[nodiscard]] UdpSocket open_own_socket() const;
  // Points that socket at `device`.
  void aim(UdpSocket& own) const;
  // The socket that hears the group, if the role needs a second one for that.
  [[nodiscard]] std::optional<UdpSocket> open_group_socket(std::uint16_t own_port) const;

  // The largest IP packet that can reach `peer`, as far as this host knows now, and the largest to send to
  // it.
  [[nodiscard]] int path_mtu(const Endpoint& peer) const;
  [[nodiscard]] int packet_bytes(const Endpoint& peer) const;

  // Without a name for a server that has no group, and then `no_group_reason` may say why.
  Interface device;
  std::string no_group_reason;
  bool has_group = false;

 private:
  void choose_device();
};

}  // namespace saracast::transport
