#include "manifest/cid.h"

#include <fmt/core.h>

#include <algorithm>

#include "manifest/bodies.h"
#include "manifest/item_names.h"
#include "manifest/names.h"

namespace saracast::manifest {
namespace {

// No name is encoded so, since '*' is escaped.
constexpr std::string_view kKeepEverything = "*";

// "gap+members" for each pack, the gap being the TOIs since the pack before. Mostly "0+1024", over and over.
std::string packs_text(const std::vector<ListedPack>& packs) {
  std::string text;
  Toi next{};
  for (const ListedPack& pack : packs) {
    text += fmt::format("{}{}+{}", text.empty() ? "" : ",", raw(pack.toi) - raw(next), pack.members);
    next = pack.toi + (1 + pack.members);
  }
  return text;
}

std::vector<ListedPack> read_listed_packs(TextReader& reader) {
  std::vector<ListedPack> packs;
  Toi next{};
  do {
    const Toi toi = next + reader.number<std::uint32_t>();
    reader.expect('+');
    const auto members = reader.number<std::uint32_t>();
    if (members == 0 || members > kMaxPackMembers) reader.fail();
    packs.push_back({toi, members});
    next = toi + (1 + members);
  } while (packs.size() < kMaxListRuns && reader.skip(','));
  return packs;
}

std::string keep_text(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) {
    if (!text.empty()) text += ',';
    text += name.empty() ? std::string(kKeepEverything) : percent_encode(name);
    // Keeping too much is safe, and a CID that receivers refuse is not.
    if (text.size() > kMaxMetadataBytes / 8) return std::string(kKeepEverything);
  }
  return text;
}

std::vector<std::string> read_keep(ItemReader& items, TextReader& reader) {
  std::vector<std::string> names;
  do {
    const std::string_view location = reader.until(',');
    names.push_back(location == kKeepEverything ? "" : items.file_name(location));
  } while (!items.refusal() && names.size() < kMaxListRuns && reader.skip(','));
  return names;
}

// The TOIs of all packs' members, and with `skipped` at 0 those of the packs as well.
RangeSet tois_of_packs(const std::vector<ListedPack>& packs, std::uint32_t skipped) {
  std::vector<Range> ranges;
  for (const ListedPack& pack : packs) {
    RangeSet tois;
    add_tois(tois, pack.toi + skipped, pack.members + 1 - skipped);
    ranges.insert(ranges.end(), tois.ranges().begin(), tois.ranges().end());
  }
  return union_of(std::move(ranges));
}

}  // namespace

void append_cid(std::string& metadata, const Cid& cid) {
  append_item(metadata, item::kCiid, std::to_string(raw(cid.ciid)));
  if (cid.complete) append_item(metadata, item::kComplete, "1");
  append_item(metadata, item::kFiles, std::to_string(cid.files));
  append_item(metadata, item::kBytes, std::to_string(cid.bytes));
  if (cid.issued) append_item(metadata, item::kIssued, std::to_string(*cid.issued));
  if (!cid.packs.empty()) append_item(metadata, item::kPacks, packs_text(cid.packs));
  if (!cid.keep.empty()) append_item(metadata, item::kKeep, keep_text(cid.keep));
}

Cid read_cid(ItemReader& items, const Content& content) {
  if (content.size > kMaxListBytes) {
    items.refuse(fmt::format("the object list is over the limit of {} bytes", kMaxListBytes));
  }
  const std::string_view complete = items.text(item::kComplete).value_or("0");
  if (complete != "0" && complete != "1") items.refuse_value(item::kComplete, complete);
  const auto keep = [&](TextReader& reader) { return read_keep(items, reader); };
  return {.ciid = Ciid{items.number<std::uint64_t>(item::kCiid).value_or(0)},
          .complete = complete == "1",
          .files = items.number<std::uint64_t>(item::kFiles).value_or(0),
          .bytes = items.number<std::uint64_t>(item::kBytes).value_or(0),
          .issued = items.number<std::uint64_t>(item::kIssued),
          .packs = items.parsed(item::kPacks, read_listed_packs).value_or(std::vector<ListedPack>{}),
          .keep = items.parsed(item::kKeep, keep).value_or(std::vector<std::string>{})};
}

Bytes encode_cid(const Origin& origin, const Cid& cid, const ObjectList& list, const SigningKey* key) {
  const std::string text = encode_object_list(list);
  const std::optional<Bytes> deflated = gzip_if_smaller(bytes_of(text));
  const Content content{.size = text.size(), .sha256 = sha256(bytes_of(text)), .gzip = deflated.has_value()};
  Bytes object = encode_head({origin, content, cid}, key);
  ByteWriter(object).put(deflated ? ByteView(*deflated) : bytes_of(text));
  return object;
}

Result<ObjectList> decode_cid_list(const Description& description, ByteView data) {
  if (data.size() > kMaxListBytes) {
    return Refusal{fmt::format("the object list is over the limit of {} bytes", kMaxListBytes)};
  }
  Bytes inflated;
  const Result<ByteView> text = decode_content(description.content, data, inflated, kMaxListBytes);
  if (!text) return text.refusal();
  Result<ObjectList> list = parse_object_list(text_of(*text));
  if (!list) return list;

  const std::vector<ListedPack>& packs = std::get<Cid>(description.body).packs;
  std::uint64_t packed = 0;
  for (const ListedPack& pack : packs) packed += 1 + pack.members;
  if (list->tois.intersection(tois_of_packs(packs, 0)).count() != packed) {
    return Refusal{"the CID's packs overlap, or are not all in its list"};
  }
  return list;
}

RangeSet session_tois(const Cid& cid, const ObjectList& list) {
  RangeSet sessions = list.tois;
  sessions.remove(tois_of_packs(cid.packs, 1));
  return sessions;
}

}  // namespace saracast::manifest
