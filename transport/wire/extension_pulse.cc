#include "transport/wire/extension_pulse.h"

namespace saracast::transport {
namespace {

enum PulseFlag : std::uint8_t {
  kPulseOneWay = 1,
  kPulseClosing = 2,
  kPulseRepairing = 4,
  kPulseResending = 8
};

}  // namespace

void encode(const Pulse& pulse, Bytes& bytes) {
  ByteWriter out = begin_extension(PacketType::kPulse, bytes);
  out.u64(raw(pulse.carousel));
  out.u32(pulse.channel);
  out.u32(raw(pulse.run));
  out.u32(raw(pulse.cid));
  out.sdnv((pulse.one_way ? kPulseOneWay : 0) | (pulse.closing ? kPulseClosing : 0) |
           (pulse.repairing ? kPulseRepairing : 0) | (pulse.resending ? kPulseResending : 0));
  out.sdnv(pulse.stamp.count());
  out.sdnv(pulse.position);
  out.sdnv(pulse.cycle);
  out.sdnv(pulse.shape.symbol_bytes);
  out.sdnv(pulse.shape.block_symbols);
  out.sdnv(pulse.redundancy_percent);
  out.sdnv(pulse.group_size);
  for (const Duration delay :
       {pulse.round_trip, pulse.backoff, pulse.hello_spread, pulse.receipt_spread, pulse.report_interval}) {
    write_delay(out, delay);
  }
  out.sdnv(pulse.ahead.size());
  for (const Range& range : pulse.ahead) {
    out.sdnv(range.begin);
    out.sdnv(range.size());
  }
  out.sdnv(pulse.cursors.size());
  for (const Cursor& cursor : pulse.cursors) {
    out.u32(raw(cursor.toi));
    out.sdnv(cursor.offset);
  }
  out.sdnv(pulse.guides.size());
  for (const ReceiverId guide : pulse.guides) out.u64(raw(guide));
}

std::optional<Pulse> decode_pulse(ByteView datagram) {
  ByteReader in = open_extension(PacketType::kPulse, datagram);
  Pulse pulse;
  pulse.carousel = CarouselId{in.u64()};
  pulse.channel = in.u32();
  pulse.run = RunId{in.u32()};
  pulse.cid = Toi{in.u32()};
  const std::uint64_t flags = in.sdnv();
  pulse.one_way = (flags & kPulseOneWay) != 0;
  pulse.closing = (flags & kPulseClosing) != 0;
  pulse.repairing = (flags & kPulseRepairing) != 0;
  pulse.resending = (flags & kPulseResending) != 0;
  pulse.stamp = read_stamp(in);
  pulse.position = in.sdnv(kMostPosition);
  pulse.cycle = in.sdnv();
  pulse.shape.symbol_bytes = static_cast<std::uint16_t>(in.sdnv(UINT16_MAX));
  pulse.shape.block_symbols = static_cast<std::uint8_t>(in.sdnv(UINT8_MAX));
  pulse.redundancy_percent = static_cast<std::uint16_t>(in.sdnv(UINT16_MAX));
  pulse.group_size = static_cast<std::uint32_t>(in.sdnv(UINT32_MAX));
  for (Duration* delay : {&pulse.round_trip, &pulse.backoff, &pulse.hello_spread, &pulse.receipt_spread,
                          &pulse.report_interval}) {
    *delay = read_delay(in);
  }
  for (auto left = in.sdnv(decltype(pulse.ahead)::kMost); left > 0; --left) {
    const std::uint64_t first = in.sdnv(UINT32_MAX);
    pulse.ahead.push_back({first, first + in.sdnv(kToiSpace - first)});
  }
  for (auto left = in.sdnv(decltype(pulse.cursors)::kMost); left > 0; --left) {
    pulse.cursors.push_back({Toi{in.u32()}, in.sdnv(kMostPosition)});
  }
  for (auto left = in.sdnv(GuideList::kMost); left > 0; --left) pulse.guides.push_back(ReceiverId{in.u64()});
  if (!in.ok() || pulse.shape.symbol_bytes == 0 || pulse.shape.block_symbols == 0 || pulse.group_size == 0) {
    return std::nullopt;
  }
  return pulse;
}

}  // namespace saracast::transport
