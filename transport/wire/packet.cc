#include "transport/wire/packet.h"

#include "common/result.h"

namespace saracast::transport {

std::optional<DraftPacket> decode_draft_packet(ByteView datagram) {
  const std::optional<PacketType> type = packet_type(datagram);
  if (type == PacketType::kData) return decode_data(datagram);
  if (type == PacketType::kStatus) return decode_status(datagram);
  if (type == PacketType::kMetadata) return decode_metadata(datagram);
  if (type == PacketType::kRequest) return decode_request(datagram);
  return decode_beacon(datagram);
}

std::optional<std::uint32_t> session_of(const DraftPacket& packet) {
  return std::visit(Overloaded{[](const Beacon&) { return std::optional<std::uint32_t>(); },
                               [](const auto& other) { return std::optional(other.session); }},
                    packet);
}

}  // namespace saracast::transport
