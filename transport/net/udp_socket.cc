#include "transport/net/udp_socket.h"

#include <fmt/core.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <netinet/udp.h>

#include <cstring>
#include <system_error>

#include "common/bytes.h"
#include "transport/net/address.h"

namespace saracast::transport {
namespace {

constexpr int kReceiveBufferBytes = 8 * kMiB;
// Less than the usual queue of an interface, so that a slow one blocks us instead of dropping.
constexpr int kSendBufferBytes = 512 * kKiB;
// UDPLITE_SEND_CSCOV, which no header of the C library has.
constexpr int kLiteSendCoverage = 10;

[[noreturn]] void throw_socket_error(int error, const std::string& purpose) {
  throw std::system_error(error, std::generic_category(), "can't " + purpose);
}

sockaddr_storage to_storage(const Endpoint& endpoint) {
  const SocketAddress address = to_socket_address(endpoint, family_of(endpoint));
  sockaddr_storage storage{};
  std::memcpy(&storage, &address, sizeof address);
  return storage;
}

}  // namespace

template <typename Value>
bool UdpSocket::try_set(int level, int option, const Value& value) {
  return setsockopt(get(), level, option, &value, sizeof value) == 0;
}

template <typename Value>
void UdpSocket::set(int level, int option, const Value& value, const char* purpose) {
  if (!try_set(level, option, value)) throw_socket_error(errno, purpose);
}

void UdpSocket::set_for_both_families(int v4_option, int v6_option, int value, const char* purpose) {
  set(SOL_IP, v4_option, value, purpose);
  if (family_ == AF_INET6) set(SOL_IPV6, v6_option, value, purpose);
}

UdpSocket::UdpSocket(int family, std::uint16_t lite_coverage_bytes)
    : family_(family), lite_(lite_coverage_bytes != 0) {
  socket_ =
      Descriptor(socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, lite_ ? IPPROTO_UDPLITE : 0));
  if (!socket_) throw_socket_error(errno, lite_ ? "use UDP-Lite on this kernel" : "open a UDP socket");
  if (family == AF_INET6) set(SOL_IPV6, IPV6_V6ONLY, 0, "take IPv4 on an IPv6 socket");
  if (lite_) {
    const int coverage = lite_coverage_bytes + static_cast<int>(sizeof(udphdr));
    set(IPPROTO_UDPLITE, kLiteSendCoverage, coverage, "set the checksum's coverage");
  }
  set(SOL_SOCKET, SO_BROADCAST, 1, "allow broadcast");
  set_for_both_families(IP_MTU_DISCOVER, IPV6_MTU_DISCOVER, IP_PMTUDISC_DO, "forbid fragmentation");
  set_for_both_families(IP_MULTICAST_ALL, IPV6_MULTICAST_ALL, 0, "shut out other sockets' groups");

  // The rest only makes it faster.
  if (!try_set(SOL_SOCKET, SO_RCVBUFFORCE, kReceiveBufferBytes))
    try_set(SOL_SOCKET, SO_RCVBUF, kReceiveBufferBytes);
  try_set(SOL_SOCKET, SO_SNDBUF, kSendBufferBytes);
  try_set(SOL_SOCKET, SO_RXQ_OVFL, 1);
  try_set(SOL_UDP, UDP_GRO, 1);
}

void UdpSocket::share_port() { set(SOL_SOCKET, SO_REUSEADDR, 1, "share a port"); }

void UdpSocket::bind(const Endpoint& local) const {
  const SocketAddress address = to_socket_address(local, family_);
  if (::bind(get(), &address.any, sizeof address) == 0) return;
  const int error = errno;
  if (error == EADDRNOTAVAIL) {
    throw_socket_error(error,
                       fmt::format("listen on {}, which is neither a group nor an address of this host",
                                   host_string(local)));
  }
  throw_socket_error(error, fmt::format("listen on UDP port {}", local.port));
}

void UdpSocket::join(const Endpoint& group, const Interface& interface,
                     const std::optional<Endpoint>& source) {
  // Kernels before 5.7 allow this only to root. Without it, a copy may also arrive by another interface.
  try_set(SOL_SOCKET, SO_BINDTOIFINDEX, interface.index);
  if (!group.is_multicast()) return;
  const int level = group.is_v4() ? SOL_IP : SOL_IPV6;
  const bool joined = source
                          ? try_set(level, MCAST_JOIN_SOURCE_GROUP,
                                    group_source_req{interface.index, to_storage(group), to_storage(*source)})
                          : try_set(level, MCAST_JOIN_GROUP, group_req{interface.index, to_storage(group)});
  const int error = errno;
  if (!joined) throw_socket_error(error, fmt::format("join {} on {}", host_string(group), interface.name));
}

void UdpSocket::drop_looped_back(std::uint16_t port) {
  constexpr auto kAncillary = static_cast<std::uint32_t>(SKF_AD_OFF);
  std::array<sock_filter, 8> program{{
      BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 0),  // The UDP source port.
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, port, 0, 4),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, kAncillary + SKF_AD_PKTTYPE),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_LOOPBACK, 3, 0),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, kAncillary + SKF_AD_HATYPE),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ARPHRD_LOOPBACK, 1, 0),
      BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),  // Keep.
      BPF_STMT(BPF_RET | BPF_K, 0),           // Drop.
  }};
  try_set(SOL_SOCKET, SO_ATTACH_FILTER, sock_fprog{program.size(), program.data()});
}

void UdpSocket::report_destinations() {
  set_for_both_families(IP_PKTINFO, IPV6_RECVPKTINFO, 1, "ask for destination addresses");
}

void UdpSocket::set_multicast_route(const Interface& interface, int ttl) {
  // Left to itself, the kernel would send through "lo" from 0.0.0.0.
  const ip_mreqn route{.imr_address = {htonl(interface.loopback ? INADDR_LOOPBACK : INADDR_ANY)},
                       .imr_ifindex = static_cast<int>(interface.index)};
  set(SOL_IP, IP_MULTICAST_IF, route, "choose the interface");
  if (family_ == AF_INET6) set(SOL_IPV6, IPV6_MULTICAST_IF, interface.index, "choose the interface");
  set_for_both_families(IP_MULTICAST_TTL, IPV6_MULTICAST_HOPS, ttl, "set the TTL");
}

void UdpSocket::set_unicast_interface(const Interface& interface) {
  set_for_both_families(IP_UNICAST_IF, IPV6_UNICAST_IF, static_cast<int>(htonl(interface.index)),
                        "choose the interface");
}

void UdpSocket::set_unicast_ttl(int ttl) {
  set_for_both_families(IP_TTL, IPV6_UNICAST_HOPS, ttl, "set the TTL");
}

void UdpSocket::set_dscp(int dscp) { set_for_both_families(IP_TOS, IPV6_TCLASS, dscp << 2, "set the DSCP"); }

std::uint16_t UdpSocket::port() const {
  SocketAddress address{};
  socklen_t size = sizeof address;
  getsockname(get(), &address.any, &size);
  return to_endpoint(address.any).port;
}

std::size_t UdpSocket::window_bytes() const {
  int granted = 0;
  socklen_t size = sizeof granted;
  getsockopt(get(), SOL_SOCKET, SO_RCVBUF, &granted, &size);
  // The kernel charges 2304 bytes for a datagram of 1472, and is late in giving back up to a quarter.
  return static_cast<std::size_t>(granted) * 3 / 4 * 1472 / 2304;
}

bool has_ipv6_sockets() {
  return static_cast<bool>(Descriptor(socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0)));
}

}  // namespace saracast::transport
