#include "transport/wire/extension_repair.h"

namespace saracast::transport {
namespace {

constexpr std::uint64_t kCauchyReedSolomon = 1;

}  // namespace

void encode(const Repair& repair, Bytes& bytes) {
  ByteWriter out = begin_extension(PacketType::kRepair, bytes);
  out.u32(raw(repair.toi));
  out.sdnv(kCauchyReedSolomon);
  out.sdnv(repair.object_size);
  out.u8(repair.id.shape.block_symbols);
  out.sdnv(repair.id.block);
  out.u8(repair.id.index);
  out.put(repair.symbol);
}

std::optional<Repair> decode_repair(ByteView datagram) {
  ByteReader in = open_extension(PacketType::kRepair, datagram);
  Repair repair;
  repair.toi = Toi{in.u32()};
  if (in.sdnv() != kCauchyReedSolomon) return std::nullopt;
  repair.object_size = in.sdnv(kMostCodedBytes);
  repair.id.shape.block_symbols = in.u8();
  repair.id.block = static_cast<std::uint32_t>(in.sdnv(UINT32_MAX));
  repair.id.index = in.u8();
  repair.symbol = in.take_rest();
  if (repair.symbol.empty() ||
      repair.symbol.size() > std::min<std::uint64_t>(repair.object_size, UINT16_MAX) ||
      repair.id.shape.block_symbols == 0) {
    return std::nullopt;
  }
  repair.id.shape.symbol_bytes = static_cast<std::uint16_t>(repair.symbol.size());
  const Layout layout(repair.object_size, repair.id.shape);
  if (repair.id.block >= layout.blocks() || repair.id.index < layout.source_count(repair.id.block)) {
    return std::nullopt;
  }
  return repair;
}

}  // namespace saracast::transport
