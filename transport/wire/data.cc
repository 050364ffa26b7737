#include "transport/wire/data.h"

namespace saracast::transport {

void encode(const Data& data, Bytes& out) {
  ByteWriter writer(out);
  writer.u32(FlagWord(PacketType::kData)
                 .set(8, 2, data.width)
                 .set(10, 2, data.content)
                 .set(12, data.timestamp.has_value())
                 .set(15, data.wants_status)
                 .set(16, data.end_of_data)
                 .bits());
  writer.u32(data.session);
  if (data.timestamp) writer.put(*data.timestamp);
  write_descriptor(writer, data.offset, data.width);
  writer.put(data.payload);
}

std::optional<Data> decode_data(ByteView datagram) {
  ByteReader in(datagram);
  const FlagWord flags(in, PacketType::kData);
  Data data{.session = in.u32(),
            .width = flags.get<Width>(8, 2),
            .content = flags.get<Content>(10, 2),
            .wants_status = flags.get(15),
            .end_of_data = flags.get(16)};
  if (flags.get(12)) data.timestamp = read_timestamp(in);
  data.offset = read_descriptor(in, data.width);
  data.payload = in.take_rest();
  if (!in.ok() || data.offset > UINT64_MAX - data.payload.size()) return std::nullopt;
  return data;
}

}  // namespace saracast::transport
