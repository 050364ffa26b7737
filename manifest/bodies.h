// The metadata items of each kind of object. encode_head() and describe() add what all kinds share.
#pragma once

#include "manifest/description.h"
#include "manifest/item_reader.h"

namespace saracast::manifest {

// No setuid, setgid or sticky bit travels.
inline constexpr std::uint16_t kPermissionBits = 0777;

void append_entry(std::string& metadata, const Entry& entry);
// Drops the size of `content` if it may be that of a whole sliced file.
Entry read_entry(ItemReader& items, Content& content);
// Refuses a size that a folder or a link can't have.
void check_size_for_kind(ItemReader& items, Kind kind, std::optional<std::uint64_t> size);

// Ends with the members' digests, and returns the length of their text.
std::size_t append_pack(std::string& metadata, const Pack& pack);
Pack read_pack(ItemReader& items, const Content& content);

void append_cid(std::string& metadata, const Cid& cid);
Cid read_cid(ItemReader& items, const Content& content);

}  // namespace saracast::manifest
