#include "transport/multicast/send/emission.h"

#include "transport/wire/data.h"
#include "transport/wire/extension_repair.h"
#include "transport/wire/metadata.h"

namespace saracast::transport {

void encode(const Emission& emission, Bytes& out) {
  const std::uint64_t size = emission.object_size;
  switch (emission.kind) {
    case Emission::Kind::kMetadata:
      return encode(
          MetadataPacket{.session = raw(emission.toi),
                         .width = width_for(size),
                         .entry = {.path = std::to_string(raw(emission.toi)) + ".fcast", .size = size}},
          out);
    case Emission::Kind::kData:
      // Never wants_status: a group would answer all at once (Saratoga, 2).
      return encode(Data{.session = raw(emission.toi),
                         .width = width_for(size),
                         .end_of_data = emission.offset + emission.bytes.size() == size,
                         .offset = emission.offset,
                         .payload = emission.bytes},
                    out);
    case Emission::Kind::kParity:
      return encode(Repair{emission.toi, size, emission.parity, emission.bytes}, out);
  }
}

}  // namespace saracast::transport
