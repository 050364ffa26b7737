#include "transport/net/interface.h"

#include <fmt/core.h>
#include <ifaddrs.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <system_error>

#include "transport/net/address.h"

namespace saracast::transport {
namespace {

// IFF_LOWER_UP, which <net/if.h> lacks. Unlike IFF_RUNNING it follows the carrier without delay.
constexpr unsigned kCarrierFlag = 1U << 16;

bool holds_host(const std::vector<Endpoint>& hosts, const Endpoint& wanted) {
  return std::any_of(hosts.begin(), hosts.end(),
                     [&](const Endpoint& host) { return host.address == wanted.address; });
}

Interface describe_interface(const std::string& name, unsigned flags) {
  const Descriptor probe(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  ifreq request{};
  name.copy(request.ifr_name, IF_NAMESIZE - 1);
  ioctl(probe.get(), SIOCGIFMTU, &request);
  return {.name = name,
          .index = if_nametoindex(name.c_str()),
          .mtu = request.ifr_mtu,
          .up = (flags & IFF_UP) != 0 && (flags & kCarrierFlag) != 0,
          .loopback = (flags & IFF_LOOPBACK) != 0,
          .multicast = (flags & IFF_MULTICAST) != 0};
}

void add_interface_address(Interface& interface, const ifaddrs& entry) {
  const int family = entry.ifa_addr != nullptr ? entry.ifa_addr->sa_family : AF_UNSPEC;
  if (family != AF_INET && family != AF_INET6) return;
  Endpoint address = to_endpoint(*entry.ifa_addr);
  interface.addresses.push_back(address);
  if (family != AF_INET) return;
  // From the mask, because an address that was added without "brd" reports none, and still has one.
  const Endpoint mask = to_endpoint(*entry.ifa_netmask);
  for (std::size_t n = 12; n < 16; ++n) address.address[n] |= static_cast<std::uint8_t>(~mask.address[n]);
  if (mask.address[15] < 0xFE) interface.broadcast_addresses.push_back(address);
}

std::string interface_names(const std::vector<Interface>& interfaces) {
  std::string names;
  for (const Interface& interface : interfaces) {
    names += (names.empty() ? "" : ", ") + interface.name;
    if (!interface.up) {
      names += " (down)";
    } else if (!interface.addresses.empty()) {
      names += fmt::format(" ({})", host_string(interface.addresses.front()));
    }
  }
  return names;
}

std::optional<Interface> routed_interface(const std::vector<Interface>& interfaces, const Endpoint& remote) {
  const std::optional<Route> route = route_to(remote);
  for (const Interface& interface : interfaces) {
    if (remote.scope != 0 ? interface.index == remote.scope : route && interface.owns(route->source))
      return interface;
  }
  return std::nullopt;
}

std::optional<Interface> likeliest_interface(std::vector<Interface> interfaces, const Endpoint& group) {
  std::erase_if(interfaces, [&](const Interface& interface) {
    const auto same_family = [&](const Endpoint& address) { return address.is_v4() == group.is_v4(); };
    // Linux loops IPv4 multicast through "lo", but not IPv6.
    return !interface.up || !(interface.multicast || (interface.loopback && group.is_v4())) ||
           std::none_of(interface.addresses.begin(), interface.addresses.end(), same_family);
  });
  if (interfaces.size() > 1) std::erase_if(interfaces, [](const Interface& each) { return each.loopback; });
  if (interfaces.size() == 1) return interfaces.front();
  // Only a default route covers the addresses that are kept for documentation.
  for (const Endpoint& far : {Endpoint{{0x20, 0x01, 0x0D, 0xB8, 1}, 1}, Endpoint::v4(0xCB007101, 1)}) {
    if (auto found = routed_interface(interfaces, far)) return found;
  }
  return std::nullopt;
}

Descriptor open_route_events() {
  Descriptor events(socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE));
  const sockaddr_nl topics{.nl_family = AF_NETLINK,
                           .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR};
  if (!events || bind(events.get(), reinterpret_cast<const sockaddr*>(&topics), sizeof topics) != 0)
    throw std::system_error(errno, std::generic_category(), "can't watch the interfaces through netlink");
  return events;
}

}  // namespace

bool Interface::owns(const Endpoint& endpoint) const { return holds_host(addresses, endpoint); }

std::vector<Interface> list_interfaces() {
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) return {};
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> owner(first, freeifaddrs);
  std::vector<Interface> interfaces;
  for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
    const std::string_view label = entry->ifa_name;
    const std::string name(label.substr(0, label.find(':')));  // "eth0:1" is an address of eth0.
    const auto known = std::find_if(interfaces.begin(), interfaces.end(),
                                    [&](const Interface& each) { return each.name == name; });
    add_interface_address(known != interfaces.end()
                              ? *known
                              : interfaces.emplace_back(describe_interface(name, entry->ifa_flags)),
                          *entry);
  }
  return interfaces;
}

std::optional<Interface> find_interface(std::string_view name) {
  for (const Interface& interface : list_interfaces()) {
    if (interface.name == name) return interface;
  }
  return std::nullopt;
}

Interface interface_named(std::string_view name) {
  if (auto found = find_interface(name)) return *found;
  throw std::invalid_argument(
      fmt::format("there is no interface '{}'; this host has {}", name, interface_names(list_interfaces())));
}

Interface interface_towards(const Endpoint& remote) {
  const std::vector<Interface> interfaces = list_interfaces();
  for (const Interface& interface : interfaces) {
    if (holds_host(interface.broadcast_addresses, remote)) return interface;
  }
  if (auto routed = routed_interface(interfaces, remote)) return *routed;
  if (remote.is_multicast() || is_broadcast(remote)) {
    if (auto likeliest = likeliest_interface(interfaces, remote)) return *likeliest;
  }
  throw std::runtime_error(fmt::format("no route leads to {}: add one, or name one of {} with --interface",
                                       host_string(remote), interface_names(interfaces)));
}

bool is_broadcast(const Endpoint& endpoint) {
  if (endpoint.address == Endpoint::v4(INADDR_BROADCAST, 0).address) return true;
  const std::vector<Interface> interfaces = list_interfaces();
  return std::any_of(interfaces.begin(), interfaces.end(),
                     [&](const Interface& each) { return holds_host(each.broadcast_addresses, endpoint); });
}

std::optional<Route> route_to(const Endpoint& remote) {
  const Descriptor probe(socket(family_of(remote), SOCK_DGRAM | SOCK_CLOEXEC, 0));
  const int on = 1;
  setsockopt(probe.get(), SOL_SOCKET, SO_BROADCAST, &on, sizeof on);
  return route_to(remote, probe.get());
}

std::optional<Route> route_to(const Endpoint& remote, int probe) {
  SocketAddress address = to_socket_address(remote, family_of(remote));
  socklen_t size = sizeof address;
  if (connect(probe, &address.any, size) != 0 || getsockname(probe, &address.any, &size) != 0)
    return std::nullopt;
  Route route{.source = to_endpoint(address.any)};
  size = sizeof route.mtu;
  getsockopt(probe, remote.is_v4() ? SOL_IP : SOL_IPV6, remote.is_v4() ? IP_MTU : IPV6_MTU, &route.mtu,
             &size);
  return route;
}

InterfaceMonitor::InterfaceMonitor(Loop& loop, std::function<void()> on_change)
    : socket_(open_route_events()),
      watch_(loop, socket_.get(), [this, changed = std::move(on_change)](Watch::Events) {
        // The messages are thrown away: asking afresh is simpler, and right even after some were lost.
        while (recv(socket_.get(), nullptr, 0, MSG_TRUNC) > 0) {
        }
        changed();
      }) {
  watch_.want({.read = true});
}

}  // namespace saracast::transport
