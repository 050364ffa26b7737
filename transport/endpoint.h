#pragma once

#include <array>
#include <compare>
#include <cstdint>

namespace saracast::transport {

// A UDP address as plain data. An IPv4 address is held in its IPv4-mapped IPv6 form.
struct Endpoint {
  std::array<std::uint8_t, 16> address{};
  std::uint16_t port = 0;
  // The interface index that a link-local IPv6 address belongs to, or zero.
  std::uint32_t scope = 0;

  static constexpr Endpoint v4(std::uint32_t host, std::uint16_t port) {
    Endpoint endpoint{.port = port};
    endpoint.address[10] = endpoint.address[11] = 0xFF;
    for (unsigned n = 0; n < 4; ++n)
      endpoint.address[12 + n] = static_cast<std::uint8_t>(host >> (24 - 8 * n));
    return endpoint;
  }

  [[nodiscard]] constexpr bool is_v4() const {
    for (unsigned n = 0; n < 10; ++n) {
      if (address[n] != 0) return false;
    }
    return address[10] == 0xFF && address[11] == 0xFF;
  }
  [[nodiscard]] constexpr bool is_multicast() const {
    return is_v4() ? address[12] >> 4 == 0xE : address[0] == 0xFF;
  }
  // The bytes of IP and UDP header on each datagram.
  [[nodiscard]] constexpr unsigned header_bytes() const { return is_v4() ? 28 : 48; }

  auto operator<=>(const Endpoint&) const = default;
};

}  // namespace saracast::transport
