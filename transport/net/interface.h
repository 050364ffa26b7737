// What the host's interfaces and routing table say. Nothing here sends a packet.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/descriptor.h"
#include "transport/endpoint.h"
#include "transport/net/loop.h"

namespace saracast::transport {

struct Interface {
  std::string name;
  std::uint32_t index = 0;
  int mtu = 0;
  // Switched on, and with a carrier.
  bool up = false;
  bool loopback = false;
  bool multicast = false;
  // All with port zero.
  std::vector<Endpoint> addresses;
  std::vector<Endpoint> broadcast_addresses;

  [[nodiscard]] bool owns(const Endpoint& endpoint) const;
};

// Empty if the system won't say.
std::vector<Interface> list_interfaces();
std::optional<Interface> find_interface(std::string_view name);
// Throws std::invalid_argument, with the names that do exist.
Interface interface_named(std::string_view name);
// The one that `remote` is routed through or, for a group without a route, the only one that makes sense.
// Throws std::runtime_error, saying what to choose from.
Interface interface_towards(const Endpoint& remote);

bool is_broadcast(const Endpoint& endpoint);

struct Route {
  Endpoint source;
  int mtu = 0;
};
std::optional<Route> route_to(const Endpoint& remote);
// The one that the UDP socket `probe` would take, with the options that it has. Leaves it connected.
std::optional<Route> route_to(const Endpoint& remote, int probe);

// Calls back when any interface or address may have changed.
class InterfaceMonitor {
 public:
  InterfaceMonitor(Loop& loop, std::function<void()> on_change);

 private:
  Descriptor socket_;
  Watch watch_;
};

}  // namespace saracast::transport
