// Any of the draft's five packets, for engines that take them all.
#pragma once

#include <variant>

#include "transport/wire/beacon.h"
#include "transport/wire/data.h"
#include "transport/wire/metadata.h"
#include "transport/wire/request.h"
#include "transport/wire/status.h"

namespace saracast::transport {

using DraftPacket = std::variant<Beacon, Request, MetadataPacket, Data, Status>;

std::optional<DraftPacket> decode_draft_packet(ByteView datagram);
// Nothing for a BEACON.
std::optional<std::uint32_t> session_of(const DraftPacket& packet);

}  // namespace saracast::transport
