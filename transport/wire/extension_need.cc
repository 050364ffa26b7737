#include "transport/wire/extension_need.h"

#include <utility>

namespace saracast::transport {
namespace {

enum class NeedItem : std::uint8_t { kWhole, kHeads, kMetadata, kBlocks, kHoles };

constexpr std::uint64_t kNeedWantsEcho = 1;
// No step of the encoder writes more: an item's start, one entry, and the mark that ends a list.
constexpr std::size_t kNeedStepBytes = 28;

class NeedWriter {
 public:
  NeedWriter(Bytes& bytes, std::size_t end) : bytes_(bytes), out_(bytes), end_(end) {}

  [[nodiscard]] bool has_room() const { return bytes_.size() + kNeedStepBytes <= end_; }

  void take_sessions(NeedItem kind, RangeSet& tois) {
    std::uint64_t taken = 0;
    for (const Range& range : tois.ranges()) {
      if (!has_room()) break;
      begin_item(kind, Toi{static_cast<std::uint32_t>(range.begin)});
      out_.sdnv(range.size());
      taken = range.end;
    }
    tois.remove(Range{0, taken});
  }

  void take_blocks(Toi toi, std::map<std::uint32_t, std::uint8_t>& blocks) {
    if (blocks.empty() || !has_room()) return;
    begin_item(NeedItem::kBlocks, toi);
    std::uint32_t previous = 0;
    do {
      const auto [block, count] = *blocks.begin();
      out_.sdnv(count);
      out_.sdnv(block - std::exchange(previous, block));
      blocks.erase(blocks.begin());
    } while (!blocks.empty() && has_room());
    out_.sdnv(0);
  }

  void take_holes(Toi toi, RangeSet& holes) {
    if (holes.empty() || !has_room()) return;
    begin_item(NeedItem::kHoles, toi);
    std::uint64_t taken = 0;
    for (const Range& hole : holes.ranges()) {
      out_.sdnv(hole.size());
      out_.sdnv(hole.begin - std::exchange(taken, hole.end));
      if (!has_room()) break;
    }
    out_.sdnv(0);
    holes.remove(Range{0, taken});
  }

 private:
  void begin_item(NeedItem kind, Toi toi) {
    out_.sdnv(raw(kind));
    out_.sdnv(raw(toi) - raw(std::exchange(previous_, toi)));
  }

  Bytes& bytes_;
  ByteWriter out_;
  std::size_t end_;
  Toi previous_{};
};

void read_need_item(ByteReader& in, Toi& toi, Wants& wants) {
  const auto kind = static_cast<NeedItem>(in.sdnv(raw(NeedItem::kHoles)));
  toi = toi + static_cast<std::uint32_t>(in.sdnv(UINT32_MAX));
  if (kind == NeedItem::kBlocks) {
    std::uint64_t block = 0;
    while (const std::uint64_t count = in.sdnv(UINT8_MAX)) {
      block += in.sdnv(UINT32_MAX - block);
      wants.parts[toi].blocks[static_cast<std::uint32_t>(block)] = static_cast<std::uint8_t>(count);
    }
  } else if (kind == NeedItem::kHoles) {
    std::uint64_t end = 0;
    while (const std::uint64_t size = in.sdnv(kMostPosition - end)) {
      end += size + in.sdnv(kMostPosition - end - size);
      wants.parts[toi].holes.add(Range{end - size, end});
    }
  } else {
    RangeSet& tois = kind == NeedItem::kWhole   ? wants.whole
                     : kind == NeedItem::kHeads ? wants.heads
                                                : wants.metadata;
    tois.add(Range{raw(toi), raw(toi) + in.sdnv(kToiSpace - raw(toi))});
  }
}

}  // namespace

std::size_t Wants::entries() const {
  std::size_t entries = whole.ranges().size() + heads.ranges().size() + metadata.ranges().size();
  for (const auto& [toi, part] : parts) entries += part.blocks.size() + part.holes.ranges().size();
  return entries;
}

void Wants::add(const Wants& other) {
  whole.add(other.whole);
  heads.add(other.heads);
  metadata.add(other.metadata);
  for (const auto& [toi, theirs] : other.parts) {
    Part& part = parts[toi];
    for (const auto& [block, count] : theirs.blocks) part.blocks[block] = std::max(part.blocks[block], count);
    part.holes.add(theirs.holes);
  }
}

void Wants::remove(const Wants& other) {
  whole.remove(other.whole);
  heads.remove(other.heads);
  metadata.remove(other.metadata);
  for (auto at = parts.begin(); at != parts.end();) {
    Part& part = at->second;
    if (const auto theirs = other.parts.find(at->first); theirs != other.parts.end()) {
      for (const auto& [block, count] : theirs->second.blocks) {
        const auto ours = part.blocks.find(block);
        if (ours != part.blocks.end() && ours->second <= count) part.blocks.erase(ours);
      }
      part.holes.remove(theirs->second.holes);
    }
    if (other.whole.contains(raw(at->first))) part.holes.clear();
    at = part.empty() ? parts.erase(at) : std::next(at);
  }
}

void Wants::keep_bulk() {
  heads.clear();
  metadata.clear();
  for (auto& [toi, part] : parts) part.blocks.clear();
  std::erase_if(parts, [](const auto& entry) { return entry.second.empty(); });
}

Wants wants_in(const Status& status) {
  Wants wants;
  if (status.lacks_metadata) wants.metadata.add(status.session);
  for (const Range& hole : status.holes) wants.parts[Toi{status.session}].holes.add(hole);
  return wants;
}

void encode_some(Need& need, std::size_t most_bytes, Bytes& bytes) {
  NeedWriter items(bytes, bytes.size() + most_bytes);
  ByteWriter out = begin_extension(PacketType::kNeed, bytes);
  out.u32(raw(need.run));
  out.u64(raw(need.receiver));
  out.sdnv(need.wants_echo ? kNeedWantsEcho : 0);
  out.sdnv(need.as_of.count());
  write_share(out, need.loss);

  auto& parts = need.wants.parts;
  for (auto& [toi, part] : parts) items.take_blocks(toi, part.blocks);
  items.take_sessions(NeedItem::kMetadata, need.wants.metadata);
  items.take_sessions(NeedItem::kHeads, need.wants.heads);
  for (auto& [toi, part] : parts) items.take_holes(toi, part.holes);
  items.take_sessions(NeedItem::kWhole, need.wants.whole);
  std::erase_if(parts, [](const auto& entry) { return entry.second.empty(); });
}

std::optional<Need> decode_need(ByteView datagram) {
  ByteReader in = open_extension(PacketType::kNeed, datagram);
  Need need;
  need.run = RunId{in.u32()};
  need.receiver = ReceiverId{in.u64()};
  need.wants_echo = (in.sdnv() & kNeedWantsEcho) != 0;
  need.as_of = read_stamp(in);
  need.loss = read_share(in);
  for (Toi toi{}; in.left() > 0;) read_need_item(in, toi, need.wants);
  if (!in.ok()) return std::nullopt;
  return need;
}

}  // namespace saracast::transport
