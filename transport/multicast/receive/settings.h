#pragma once

#include <string>

#include "transport/endpoint.h"

namespace saracast::transport {

struct ReceiverSettings {
  Endpoint group;
  std::uint32_t channel = 0;
  std::uint64_t seed = 0;
  std::string name;
  // The same in each run on one folder.
  std::uint32_t place = 0;
  // The largest datagram that the engine may make, and what the layers below add to each.
  std::uint32_t datagram_bytes = 1472;
  std::uint32_t overhead_bytes = 28;
  // How much can wait unread in the socket.
  std::uint64_t socket_bytes = UINT32_MAX;
  // Send nothing, ever.
  bool one_way = false;
  // Send requests to the sender, not the group.
  bool unicast_feedback = false;
};

}  // namespace saracast::transport
