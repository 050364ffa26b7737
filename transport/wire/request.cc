#include "transport/wire/request.h"

namespace saracast::transport {

void encode(const Request& request, Bytes& out) {
  ByteWriter writer(out);
  writer.u32(flags_with(PacketType::kRequest, request.capabilities).set(24, 8, request.type).bits());
  writer.u32(request.session);
  write_path(writer, request.path);
}

std::optional<Request> decode_request(ByteView datagram) {
  ByteReader in(datagram);
  const FlagWord flags(in, PacketType::kRequest);
  Request request{.session = in.u32(),
                  .type = flags.get<RequestType>(24, 8),
                  .capabilities = capabilities_in(flags),
                  .path = read_path(in)};
  if (!in.ok()) return std::nullopt;
  return request;
}

}  // namespace saracast::transport
