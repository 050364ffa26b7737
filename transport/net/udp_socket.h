#pragma once

#include <optional>

#include "common/descriptor.h"
#include "transport/net/interface.h"

namespace saracast::transport {

// Sets up a non-blocking socket with large buffers, that never fragments and hears only groups that it has
// joined itself. Failures throw std::system_error. BatchReader and BatchWriter move its datagrams.
class UdpSocket {
 public:
  // An AF_INET6 socket carries IPv4 too. With `lite_coverage_bytes` it is UDP-Lite.
  UdpSocket(int family, std::uint16_t lite_coverage_bytes);

  // Lets other sockets bind the same address, each getting its own copy of a group's packets.
  void share_port();
  void bind(const Endpoint& local) const;
  // Hears a multicast or broadcast address that it is bound to, on this interface alone.
  void join(const Endpoint& group, const Interface& interface, const std::optional<Endpoint>& source);
  // Has the kernel drop what this host sends from `port`, before it is copied. Those count as overflows.
  void drop_looped_back(std::uint16_t port);
  // Asks for the local address of each datagram.
  void report_destinations();

  void set_multicast_route(const Interface& interface, int ttl);
  void set_unicast_interface(const Interface& interface);
  void set_unicast_ttl(int ttl);
  void set_dscp(int dscp);

  [[nodiscard]] int get() const { return socket_.get(); }
  [[nodiscard]] int family() const { return family_; }
  [[nodiscard]] bool lite() const { return lite_; }
  [[nodiscard]] std::uint16_t port() const;
  // How many bytes of full datagrams the receive buffer is sure to hold.
  [[nodiscard]] std::size_t window_bytes() const;

 private:
  template <typename Value>
  bool try_set(int level, int option, const Value& value);
  template <typename Value>
  void set(int level, int option, const Value& value, const char* purpose);
  void set_for_both_families(int v4_option, int v6_option, int value, const char* purpose);

  Descriptor socket_;
  int family_;
  bool lite_;
};

// False on a host whose kernel has IPv6 switched off.
bool has_ipv6_sockets();

}  // namespace saracast::transport
