// DATA (Saratoga, 4.4):  | flags: 4 | id: 4 | timestamp: 16, optional | offset: descriptor | payload |
#pragma once

#include "transport/wire/descriptor.h"

namespace saracast::transport {

struct Data {
  std::uint32_t session = 0;
  Width width = Width::k16;
  Content content = Content::kFile;
  std::optional<Timestamp> timestamp{};
  bool wants_status = false;
  bool end_of_data = false;
  std::uint64_t offset = 0;
  // A view into the datagram, or into the bytes to be sent.
  ByteView payload{};
};

constexpr std::size_t data_header_bytes(Width width, bool timestamp = false) {
  return 8 + (timestamp ? sizeof(Timestamp) : 0) + width_bytes(width);
}

void encode(const Data& data, Bytes& out);
// The end of the payload, offset + size, never overflows.
std::optional<Data> decode_data(ByteView datagram);

}  // namespace saracast::transport
