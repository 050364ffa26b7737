#include "transport/net/address.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <net/if.h>
#include <netdb.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <optional>
#include <stdexcept>

#include "transport/net/interface.h"

namespace saracast::transport {
namespace {

struct HostAndPort {
  std::string_view host;
  std::optional<std::string_view> port;
};

std::optional<HostAndPort> split_host_and_port(std::string_view text) {
  if (!text.starts_with('[')) {
    if (std::count(text.begin(), text.end(), ':') != 1) return HostAndPort{text};
    const std::size_t colon = text.find(':');
    return HostAndPort{text.substr(0, colon), text.substr(colon + 1)};
  }
  const std::size_t bracket = text.find(']');
  if (bracket == std::string_view::npos) return std::nullopt;
  const std::string_view host = text.substr(1, bracket - 1);
  if (bracket + 1 == text.size()) return HostAndPort{host};
  if (text[bracket + 1] != ':') return std::nullopt;
  return HostAndPort{host, text.substr(bracket + 2)};
}

std::uint16_t parse_port(std::string_view text) {
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), port);
  if (error != std::errc{} || end != text.data() + text.size() || port == 0)
    throw std::invalid_argument(fmt::format("'{}' is not a port: give a number from 1 to 65535", text));
  return port;
}

std::optional<Endpoint> parse_numeric_host(std::string_view host) {
  const std::size_t percent = host.find('%');
  const std::string address(host.substr(0, percent));
  const bool scoped = percent != std::string_view::npos;
  Endpoint endpoint = Endpoint::v4(0, 0);
  if (!scoped && inet_pton(AF_INET, address.c_str(), &endpoint.address[12]) == 1) return endpoint;
  if (inet_pton(AF_INET6, address.c_str(), endpoint.address.data()) != 1) return std::nullopt;
  if (scoped) endpoint.scope = interface_named(host.substr(percent + 1)).index;
  return endpoint;
}

// A mistyped address must not reach the resolver, which would read "239.1.1" as 239.1.0.1.
bool could_be_host_name(std::string_view host) {
  return host.find_first_not_of("0123456789.") != std::string_view::npos &&
         host.find_first_of(":%[]/ ") == std::string_view::npos;
}

Endpoint look_up_host(const std::string& host) {
  const addrinfo hints{.ai_socktype = SOCK_DGRAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, &hints, &found); error != 0)
    throw std::runtime_error(fmt::format("can't find the host '{}': {}", host, gai_strerror(error)));
  const Endpoint endpoint = to_endpoint(*found->ai_addr);
  freeaddrinfo(found);
  return endpoint;
}

}  // namespace

Endpoint parse_endpoint(std::string_view text, std::uint16_t default_port) {
  const std::optional<HostAndPort> parts = split_host_and_port(text);
  const std::optional<Endpoint> numeric = parts ? parse_numeric_host(parts->host) : std::nullopt;
  if (!parts || (!numeric && !could_be_host_name(parts->host))) {
    throw std::invalid_argument(fmt::format(
        "'{}' is not an address: write it like 239.1.2.3, 239.1.2.3:7542 or [ff02::6c]:7542", text));
  }
  const std::uint16_t port = parts->port ? parse_port(*parts->port) : default_port;
  Endpoint endpoint = numeric ? *numeric : look_up_host(std::string(parts->host));
  endpoint.port = port;
  return endpoint;
}

std::string to_string(const Endpoint& endpoint) {
  if (endpoint.is_v4()) return fmt::format("{}:{}", host_string(endpoint), endpoint.port);
  return fmt::format("[{}]:{}", host_string(endpoint), endpoint.port);
}

std::string host_string(const Endpoint& endpoint) {
  std::array<char, INET6_ADDRSTRLEN> address{};
  inet_ntop(family_of(endpoint), &endpoint.address[endpoint.is_v4() ? 12 : 0], address.data(),
            address.size());
  std::array<char, IF_NAMESIZE> scope{};
  if (endpoint.scope == 0 || if_indextoname(endpoint.scope, scope.data()) == nullptr) return address.data();
  return fmt::format("{}%{}", address.data(), scope.data());
}

SocketAddress to_socket_address(const Endpoint& endpoint, int family) {
  SocketAddress address{};
  if (family == AF_INET && endpoint.is_v4()) {
    address.v4 = {.sin_family = AF_INET, .sin_port = htons(endpoint.port)};
    std::memcpy(&address.v4.sin_addr, &endpoint.address[12], sizeof address.v4.sin_addr);
  } else {
    address.v6 = {
        .sin6_family = AF_INET6, .sin6_port = htons(endpoint.port), .sin6_scope_id = endpoint.scope};
    std::memcpy(&address.v6.sin6_addr, endpoint.address.data(), sizeof address.v6.sin6_addr);
  }
  return address;
}

Endpoint to_endpoint(const sockaddr& address) {
  if (address.sa_family == AF_INET) {
    const auto& v4 = reinterpret_cast<const sockaddr_in&>(address);
    return Endpoint::v4(ntohl(v4.sin_addr.s_addr), ntohs(v4.sin_port));
  }
  const auto& v6 = reinterpret_cast<const sockaddr_in6&>(address);
  Endpoint endpoint{.port = ntohs(v6.sin6_port), .scope = v6.sin6_scope_id};
  std::memcpy(endpoint.address.data(), &v6.sin6_addr, endpoint.address.size());
  return endpoint;
}

}  // namespace saracast::transport
