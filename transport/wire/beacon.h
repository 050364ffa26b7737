// BEACON (Saratoga, 4.1):  | flags: 4 | free space in KiB: descriptor, optional | endpoint identifier |
#pragma once

#include "transport/wire/descriptor.h"

namespace saracast::transport {

struct Beacon {
  Capabilities capabilities{};
  std::optional<std::uint64_t> free_kib{};
  // Any bytes, not always text.
  std::string identifier{};

  bool operator==(const Beacon&) const = default;
};

void encode(const Beacon& beacon, Bytes& out);
std::optional<Beacon> decode_beacon(ByteView datagram);

}  // namespace saracast::transport
