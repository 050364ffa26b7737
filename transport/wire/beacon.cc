#include "transport/wire/beacon.h"

namespace saracast::transport {

void encode(const Beacon& beacon, Bytes& out) {
  ByteWriter writer(out);
  FlagWord flags = flags_with(PacketType::kBeacon, beacon.capabilities);
  if (beacon.free_kib) {
    // A field's largest value means "more than this", so that value takes the next width.
    const Width width = width_for(*beacon.free_kib + (*beacon.free_kib < UINT64_MAX ? 1 : 0));
    writer.u32(flags.set(17, true).set(18, 2, width).bits());
    write_descriptor(writer, *beacon.free_kib, width);
  } else {
    writer.u32(flags.bits());
  }
  writer.put(bytes_of(beacon.identifier));
}

std::optional<Beacon> decode_beacon(ByteView datagram) {
  ByteReader in(datagram);
  const FlagWord flags(in, PacketType::kBeacon);
  Beacon beacon{.capabilities = capabilities_in(flags)};
  if (flags.get(17)) beacon.free_kib = read_descriptor(in, flags.get<Width>(18, 2));
  beacon.identifier = text_of(in.take_rest());
  if (!in.ok()) return std::nullopt;
  return beacon;
}

}  // namespace saracast::transport
