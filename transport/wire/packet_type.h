#pragma once

#include <optional>

#include "common/bytes.h"

namespace saracast::transport {

// The low five bits of a packet's first byte. The draft assigns 0 to 4; the rest are our extensions, whose
// second byte is kExtensionVersion.
enum class PacketType : std::uint8_t {
  kBeacon = 0,
  kRequest = 1,
  kMetadata = 2,
  kData = 3,
  kStatus = 4,
  kPulse = 16,
  kRepair = 17,
  kNeed = 18,
  kReport = 19,
  kConfirm = 20,
  kSealed = 21,
  kEcho = 22,
};

inline constexpr std::uint8_t kExtensionVersion = 1;

constexpr std::uint8_t first_byte(PacketType type) { return 0x20 | static_cast<std::uint8_t>(type); }

// Nothing, unless this is a packet of Saratoga version 1. The type may be one that has no name here.
inline std::optional<PacketType> packet_type(ByteView datagram) {
  if (datagram.empty() || datagram[0] >> 5 != 1) return std::nullopt;
  return static_cast<PacketType>(datagram[0] & 0x1F);
}

}  // namespace saracast::transport
