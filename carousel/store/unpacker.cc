#include "carousel/store/unpacker.h"

#include <fmt/core.h>

namespace saracast::carousel::storage {

namespace {

manifest::Entry entry_of(const manifest::Member& member) {
  return {.name = member.name, .kind = member.kind, .mode = member.mode, .mtime_ns = member.mtime_ns};
}

}  // namespace

RangeSet Unpacker::Object::contents() const {
  const auto* pack = std::get_if<manifest::Pack>(&admitted.description.body);
  return pack ? tois_from(key.toi + 1, static_cast<std::uint32_t>(pack->members.size())) : tois_from(key.toi);
}

std::optional<Refusal> Unpacker::take(const Object& object) {
  const auto& body = object.admitted.description.body;
  if (const auto* pack = std::get_if<manifest::Pack>(&body)) return take_pack(object, *pack);
  return take_entry(object, std::get<manifest::Entry>(body));
}

std::optional<Refusal> Unpacker::take_entry(const Object& object, const manifest::Entry& entry) {
  const manifest::Description& description = object.admitted.description;
  const manifest::Content& content = description.content;
  Item item{*object.admitted.carousel, object.key.toi, object.admitted.ciid, std::nullopt, entry};
  if (description.origin) item.first_toi = description.origin->identity.toi;
  // A foreign sender that starts again may use its TOIs again, and nothing but the content would tell.
  const bool may_be_new = !description.origin && !entry.slice && object.arrival.is_whole();
  if (!may_be_new && !item.carousel.lacks(item.toi)) return std::nullopt;
  if (!select(item)) return std::nullopt;
  if (entry.slice || !object.arrival.is_whole()) {
    const auto [first, count] = item.file_tois();
    item.carousel.name(first, count, entry.name);
  }
  if (!object.arrival.is_whole()) {
    if (object.reuse && content.size && content.sha256) reuse(item, *content.size, *content.sha256);
    return std::nullopt;
  }
  const auto payload = verify_payload(object.arrival, object.header, content);
  if (!payload) return payload.refusal();
  if (!item.carousel.lacks(item.toi) && reuse(item, payload->size, payload->digest)) return std::nullopt;
  deliver(item, *payload, std::nullopt);
  return std::nullopt;
}

std::optional<Refusal> Unpacker::take_pack(const Object& object, const manifest::Pack& pack) {
  const manifest::Content& content = object.admitted.description.content;
  Holdings& carousel = *object.admitted.carousel;
  const std::uint64_t start = object.header.data_offset();
  Bytes inflated;
  if (content.gzip && object.arrival.is_whole()) {
    const auto data = object.arrival.bytes({start, *object.arrival.size()});
    const auto decoded =
        manifest::decode_content(content, data.value_or(ByteView()), inflated, manifest::kMaxPackBytes);
    if (!decoded) return decoded.refusal();
  }
  const auto bytes_at = [&](Range range) -> std::optional<ByteView> {
    if (!content.gzip || range.empty()) return object.arrival.bytes({start + range.begin, start + range.end});
    if (range.end > inflated.size()) return std::nullopt;
    return ByteView(inflated).subspan(range.begin, range.size());
  };
  std::optional<Refusal> refusal;
  Range range;
  Toi toi = object.key.toi;
  for (const manifest::Member& member : pack.members) {
    toi = toi + 1;
    range = {range.end, range.end + member.size};
    if (!carousel.lacks(toi)) continue;
    const Item item{carousel, toi, object.admitted.ciid, toi, entry_of(member)};
    if (!select(item) || (object.reuse && reuse(item, member.size, member.sha256))) continue;
    const auto bytes = bytes_at(range);
    if (bytes && (member.kind == manifest::Kind::kFolder || sha256(*bytes) == member.sha256)) {
      deliver(item, Payload::of(*bytes, member.sha256), std::nullopt);
      continue;
    }
    carousel.name(toi, 1, member.name);
    if (bytes || object.arrival.is_whole()) {
      refusal = Refusal{fmt::format("the content of {} doesn't match its digest", member.name)};
    }
  }
  return refusal;
}

Fragment Unpacker::fill_pack(const Object& object) {
  const manifest::Description& description = object.admitted.description;
  const auto* pack = std::get_if<manifest::Pack>(&description.body);
  Fragment fragment;
  if (!pack || description.content.gzip || !object.reuse) return fragment;
  Range range{0, object.header.data_offset()};
  fragment.object_size = range.end + description.content.size.value_or(0);
  Toi toi = object.key.toi;
  for (const manifest::Member& member : pack->members) {
    toi = toi + 1;
    range = {range.end, range.end + member.size};
    if (object.arrival.has(range) || object.admitted.carousel->lacks(toi)) continue;
    const auto match = local_.find(entry_of(member), member.size, member.sha256);
    if (!match) continue;
    if (fragment.pieces.empty()) fragment.bytes = Buffer(manifest::kMaxPackBytes);
    match->payload.feed([&](ByteView bytes) { fragment.bytes.append(bytes); });
    Fragment::Piece* last = fragment.pieces.empty() ? nullptr : &fragment.pieces.back();
    if (!last || last->offset + last->size != range.begin)
      last = &fragment.pieces.emplace_back(Fragment::Piece{range.begin});
    last->size += static_cast<std::uint32_t>(member.size);
  }
  return fragment;
}

bool Unpacker::select(const Item& item) {
  const manifest::Entry& entry = item.entry;
  if (site_.filter.admits(entry.name)) return true;
  if (entry.kind == manifest::Kind::kFolder && site_.filter.may_admit_under(entry.name)) return true;
  item.carousel.skip(item.toi);
  return false;
}

bool Unpacker::reuse(const Item& item, std::uint64_t size, const Sha256& digest) {
  const auto match = local_.find(item.entry, size, digest);
  if (match) deliver(item, match->payload, match->in_place);
  return match.has_value();
}

// It may be a recording of an instance that another carousel has overtaken, so it must change no content.
void Unpacker::deliver_displaced(const Item& item, std::uint64_t size, const Sha256& digest) {
  const auto match = local_.find(item.entry, size, digest);
  if (match && match->in_place) {
    item.carousel.displaced.remove(raw(item.toi));
    item.carousel.unsaved = true;
    return deliver(item, match->payload, match->in_place);
  }
  const auto [first, count] = item.file_tois();
  stage_.fail(
      item.carousel, tois_from(first, count), item.entry.name,
      "another carousel has replaced it since this instance: to go back, touch a file and send again");
}

void Unpacker::deliver(const Item& item, const Payload& payload, const std::optional<FileStat>& in_place) {
  if (refuse_replays_ && item.carousel.displaced.contains(raw(item.toi)))
    return deliver_displaced(item, payload.size, payload.digest);
  if (item.entry.slice) return assemblies_.add(item, payload, in_place);
  if (in_place) return stage_.adopt(item, payload, *in_place);
  stage_.add(item, payload);
}

}  // namespace saracast::carousel::storage
