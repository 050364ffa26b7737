#include "transport/net/link_plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <system_error>

#include "transport/net/address.h"

namespace saracast::transport {
namespace {

constexpr int kEthernetMtu = 1500;
// What every IPv4 host must accept.
constexpr int kSmallestMtu = 576;

void require_range(const char* flag, int value, int least, int most) {
  if (value < least || value > most)
    throw std::invalid_argument(fmt::format("{} must be from {} to {}, not {}", flag, least, most, value));
}

bool is_link_local_host(const Endpoint& endpoint) {
  return endpoint.address[0] == 0xFE && (endpoint.address[1] & 0xC0) == 0x80;
}

}  // namespace

LinkPlan::LinkPlan(const LinkOptions& options) : LinkOptions(options) {
  require_range("--ttl", ttl, 0, 255);
  require_range("--dscp", dscp, 0, 63);
  if (mtu != 0) require_range("--mtu", mtu, kSmallestMtu, UINT16_MAX);
  if (source && (source->is_v4() != remote.is_v4() || source->is_multicast())) {
    throw std::invalid_argument(
        fmt::format("--source must be the {} address of a host, to match the group {}",
                    remote.is_v4() ? "IPv4" : "IPv6", host_string(remote)));
  }
  choose_device();
  if (device.name.empty()) return;
  if (mtu > device.mtu) {
    throw std::invalid_argument(fmt::format("--mtu {} is too large: {} carries packets of at most {} bytes",
                                            mtu, device.name, device.mtu));
  }
  has_group = remote.port != 0 && (remote.is_multicast() || is_broadcast(remote));
  // A group's interface is set on the socket, where it can be set again if the interface is made anew.
  remote.scope = is_link_local_host(remote) ? device.index : 0;
  if (const int limit = mtu != 0 && has_group ? path_mtu(remote) : mtu; mtu > limit) {
    throw std::invalid_argument(
        fmt::format("--mtu {} is too large: the route to {} through {} carries packets of at most {} bytes",
                    mtu, host_string(remote), device.name, limit));
  }
}

void LinkPlan::choose_device() {
  if (!interface.empty()) {
    device = interface_named(interface);
  } else if (role != Role::kServer) {
    device = interface_towards(remote);
  } else if (remote.port != 0) {
    try {
      device = interface_towards(remote);
    } catch (const std::runtime_error& error) {
      no_group_reason = error.what();
    }
  }
}

int LinkPlan::path_mtu(const Endpoint& peer) const {
  // `device` may be out of date, and a route or a router's advertisement may allow less than it does.
  try {
    UdpSocket probe(family_of(peer), 0);
    aim(probe);
    if (const std::optional<Route> route = route_to(peer, probe.get())) return route->mtu;
  } catch (const std::system_error&) {
    // The interface has gone.
  }
  const std::optional<Interface> current = find_interface(device.name);
  return current ? current->mtu : kEthernetMtu;
}

int LinkPlan::packet_bytes(const Endpoint& peer) const {
  return std::min(mtu != 0 ? mtu : kEthernetMtu, std::max(path_mtu(peer), kSmallestMtu));
}

UdpSocket LinkPlan::open_own_socket() const {
  const bool v6 = role == Role::kServer ? has_ipv6_sockets() : !remote.is_v4();
  UdpSocket own(v6 ? AF_INET6 : AF_INET, lite_coverage_bytes);
  own.set_dscp(dscp);
  if (role == Role::kServer) own.report_destinations();
  if (has_group && port == remote.port) {
    // The port is shared with the group's listeners. This fails if another server has it too.
    UdpSocket(AF_INET, lite_coverage_bytes).bind(Endpoint::v4(INADDR_LOOPBACK, port));
    own.share_port();
  }
  const Endpoint anywhere = v6 ? Endpoint{.port = port} : Endpoint::v4(INADDR_ANY, port);
  own.bind(role == Role::kListener && !has_group ? remote : anywhere);
  aim(own);
  return own;
}

void LinkPlan::aim(UdpSocket& own) const {
  if (has_group && remote.is_multicast()) return own.set_multicast_route(device, ttl);
  const bool calls_out = role == Role::kSender || role == Role::kClient;
  if (calls_out ? has_group || !interface.empty() : has_group && role == Role::kListener)
    own.set_unicast_interface(device);
  // The default of 1 is meant for groups, and would keep unicast from crossing any router.
  if (ttl > 1) own.set_unicast_ttl(ttl);
}

std::optional<UdpSocket> LinkPlan::open_group_socket(std::uint16_t own_port) const {
  const bool own_socket_hears_it = !remote.is_multicast() && own_port == remote.port;
  if (!has_group || role == Role::kClient || own_socket_hears_it) return std::nullopt;
  UdpSocket group(family_of(remote), lite_coverage_bytes);
  // Not for a listener, which sends little and needs a true count of overflows.
  if (role != Role::kListener) group.drop_looped_back(own_port);
  group.share_port();
  Endpoint local = remote;
  local.scope = device.index;
  group.bind(local);
  group.join(remote, device, source);
  return group;
}

}  // namespace saracast::transport
