// Endpoints as text, and as the system's socket addresses.
#pragma once

#include <netinet/in.h>

#include <string>
#include <string_view>

#include "transport/endpoint.h"

namespace saracast::transport {

inline constexpr std::uint16_t kSaratogaPort = 7542;

// Reads HOST, HOST:PORT, [V6], [V6]:PORT or a bare IPv6 address, which may end in %INTERFACE. Looking up a
// host name blocks. Throws std::invalid_argument for bad text, and std::runtime_error for an unknown host.
Endpoint parse_endpoint(std::string_view text, std::uint16_t default_port = kSaratogaPort);

// "10.0.0.1:7542" or "[fe80::1%eth0]:7542".
std::string to_string(const Endpoint& endpoint);
// "10.0.0.1" or "fe80::1%eth0".
std::string host_string(const Endpoint& endpoint);

union SocketAddress {
  sockaddr_in6 v6;
  sockaddr_in v4;
  sockaddr any;
};

// For a socket of `family`: an IPv6 socket takes IPv4 addresses in their mapped form.
SocketAddress to_socket_address(const Endpoint& endpoint, int family);
Endpoint to_endpoint(const sockaddr& address);

inline int family_of(const Endpoint& endpoint) { return endpoint.is_v4() ? AF_INET : AF_INET6; }

}  // namespace saracast::transport
