// A pack's members, such as "f644 1700000000000000000 812 a.txt,d755 -4000 0 logs". Each gives its kind and
// mode, its mtime less that of the one before, its size and its name. The digests follow in an item of their
// own, so that gzip has only text that repeats to search.
#include <fmt/core.h>

#include <algorithm>

#include "manifest/bodies.h"
#include "manifest/item_names.h"
#include "manifest/names.h"

namespace saracast::manifest {
namespace {

// In the order of Kind.
constexpr std::string_view kKindLetters = "fdl";

Kind read_kind_letter(TextReader& reader) {
  for (std::size_t i = 0; i < kKindLetters.size(); ++i) {
    if (reader.skip(kKindLetters[i])) return static_cast<Kind>(i);
  }
  reader.fail();
  return Kind::kFile;
}

// Times are added and subtracted modulo 2^64, so that any two have a difference.
Member read_member(ItemReader& items, TextReader& reader, std::uint64_t previous_mtime_ns) {
  Member member;
  member.kind = read_kind_letter(reader);
  member.mode = reader.number<std::uint16_t>(8) & kPermissionBits;
  reader.expect(' ');
  member.mtime_ns = static_cast<std::int64_t>(previous_mtime_ns + reader.number<std::int64_t>());
  reader.expect(' ');
  member.size = reader.number<std::uint32_t>();
  reader.expect(' ');
  if (!reader.ok()) return member;
  member.name = items.file_name(reader.until(','));
  check_size_for_kind(items, member.kind, member.size);
  return member;
}

std::vector<Member> read_members(ItemReader& items, TextReader& reader) {
  std::vector<Member> members;
  do {
    members.push_back(read_member(items, reader, members.empty() ? 0 : members.back().mtime_ns));
  } while (members.size() <= kMaxPackMembers && reader.skip(','));
  if (members.size() > kMaxPackMembers) {
    items.refuse(fmt::format("the pack is over the limit of {} members", kMaxPackMembers));
  }
  return members;
}

void read_member_digests(ItemReader& items, std::vector<Member>& members) {
  const auto has_content = [](const Member& member) { return member.size > 0; };
  Bytes digests(sizeof(Sha256) * std::count_if(members.begin(), members.end(), has_content));
  if (!from_base64(items.text(item::kMemberDigests).value_or(""), digests)) {
    items.refuse("the pack's digests do not match its members");
  }
  const Sha256 digest_of_nothing = sha256({});
  ByteReader reader(digests);
  for (Member& member : members) {
    const ByteView digest = has_content(member) ? reader.take(sizeof(Sha256)) : digest_of_nothing;
    std::copy(digest.begin(), digest.end(), member.sha256.begin());
  }
}

}  // namespace

std::size_t append_pack(std::string& metadata, const Pack& pack) {
  std::string members;
  Bytes digests;
  std::uint64_t previous_mtime_ns = 0;
  for (const Member& member : pack.members) {
    if (!members.empty()) members += ',';
    members += kKindLetters[raw(member.kind)];
    append_number(members, member.mode & kPermissionBits, 8);
    append_number(members += ' ', static_cast<std::int64_t>(member.mtime_ns - previous_mtime_ns));
    append_number(members += ' ', member.size);
    members.append(" ").append(percent_encode(member.name));
    if (member.size > 0) ByteWriter(digests).put(member.sha256);
    previous_mtime_ns = member.mtime_ns;
  }
  const std::string digest_text = to_base64(digests);
  append_item(metadata, item::kMembers, members);
  append_item(metadata, item::kMemberDigests, digest_text);
  return digest_text.size();
}

Pack read_pack(ItemReader& items, const Content& content) {
  auto members =
      items.parsed(item::kMembers, [&](TextReader& reader) { return read_members(items, reader); });
  if (!members) return {};
  read_member_digests(items, *members);
  std::uint64_t total_bytes = 0;
  for (const Member& member : *members) total_bytes += member.size;
  if (total_bytes > kMaxPackBytes) {
    items.refuse(fmt::format("the pack is over the limit of {} bytes", kMaxPackBytes));
  }
  if (content.size != total_bytes) items.refuse("the pack's length is not that of its members");
  return {std::move(*members)};
}

}  // namespace saracast::manifest
