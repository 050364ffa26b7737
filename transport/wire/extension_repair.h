// REPAIR, from sender to group: one parity symbol, with all that is needed to use it.
#pragma once

#include <optional>

#include "common/ids.h"
#include "transport/fec/layout.h"
#include "transport/wire/extension.h"

namespace saracast::transport {

struct Repair {
  Toi toi{};
  std::uint64_t object_size = 0;
  // Its symbol size is the length of `symbol`.
  ParityId id;
  ByteView symbol;
};

// The most that a REPAIR adds to its symbol. A DATA header is no longer.
inline constexpr std::size_t kRepairHeaderBytes = 16;

void encode(const Repair& repair, Bytes& bytes);
// Refuses a code other than Reed-Solomon, and a symbol that doesn't fit the object.
std::optional<Repair> decode_repair(ByteView datagram);

}  // namespace saracast::transport
