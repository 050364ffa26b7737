#pragma once

#include <string>

#include "transport/endpoint.h"

namespace saracast::transport {

// Where requests go.
enum class RequestRoute : std::uint8_t {
  // To the group at first. A sender that pulses and doesn't heed them is tried the other way.
  kEither,
  kGroup,
  kSender,
};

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
  RequestRoute route = RequestRoute::kEither;
};

}  // namespace saracast::transport
