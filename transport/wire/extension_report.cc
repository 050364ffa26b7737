#include "transport/wire/extension_report.h"

namespace saracast::transport {
namespace {

constexpr std::uint64_t kReportHasDetail = 1;

void write_text(ByteWriter& out, std::string_view text, std::size_t most_bytes) {
  text = text.substr(0, most_bytes);
  out.sdnv(text.size());
  out.put(bytes_of(text));
}

std::string read_text(ByteReader& in, std::size_t most_bytes) {
  return std::string(text_of(in.take(in.sdnv(most_bytes))));
}

}  // namespace

void encode(const Report& report, Bytes& bytes) {
  ByteWriter out = begin_extension(PacketType::kReport, bytes);
  out.u32(raw(report.run));
  out.u64(raw(report.receiver));
  out.sdnv(report.detail ? kReportHasDetail : 0);
  out.sdnv(report.stamp.count());
  out.sdnv(report.position);
  write_delay(out, report.held);
  out.sdnv(report.lost);
  out.sdnv(report.room);
  if (!report.detail) return;
  const Report::Detail& detail = *report.detail;
  out.u32(raw(detail.cid));
  out.sdnv(raw(detail.standing));
  out.u32(detail.place);
  write_share(out, detail.progress);
  write_share(out, detail.loss);
  out.sdnv(detail.rate);
  write_text(out, detail.name, Report::kMostNameBytes);
  write_text(out, detail.trouble, Report::kMostTroubleBytes);
}

std::optional<Report> decode_report(ByteView datagram) {
  ByteReader in = open_extension(PacketType::kReport, datagram);
  Report report;
  report.run = RunId{in.u32()};
  report.receiver = ReceiverId{in.u64()};
  const std::uint64_t flags = in.sdnv();
  report.stamp = read_stamp(in);
  report.position = in.sdnv(kMostPosition);
  report.held = read_delay(in);
  report.lost = in.sdnv(kMostPosition);
  report.room = in.sdnv(kMostPosition);
  if ((flags & kReportHasDetail) != 0) {
    Report::Detail& detail = report.detail.emplace(Report::Detail{});
    detail.cid = Toi{in.u32()};
    detail.standing = static_cast<Standing>(in.sdnv(raw(Standing::kLeaving)));
    detail.place = in.u32();
    detail.progress = read_share(in);
    detail.loss = read_share(in);
    detail.rate = in.sdnv(kMostPosition);
    detail.name = read_text(in, Report::kMostNameBytes);
    detail.trouble = read_text(in, Report::kMostTroubleBytes);
  }
  if (!in.ok()) return std::nullopt;
  return report;
}

void encode(const Confirm& confirm, Bytes& bytes) {
  ByteWriter out = begin_extension(PacketType::kConfirm, bytes);
  out.u32(raw(confirm.run));
  out.u32(raw(confirm.cid));
  for (const ReceiverId receiver : confirm.receivers) out.u64(raw(receiver));
}

bool confirms(ByteView datagram, RunId run, Toi cid, ReceiverId receiver) {
  ByteReader in = open_extension(PacketType::kConfirm, datagram);
  if (in.u32() != raw(run) || in.u32() != raw(cid)) return false;
  while (in.left() >= sizeof(ReceiverId)) {
    if (in.u64() == raw(receiver)) return true;
  }
  return false;
}

}  // namespace saracast::transport
