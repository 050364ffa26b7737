// Directory Entry (Saratoga, 5):  | properties: 2 | size: descriptor | mtime: 4 | ctime: 4 | path, 0 |
#pragma once

#include <vector>

#include "transport/wire/descriptor.h"

namespace saracast::transport {

struct DirectoryEntry {
  std::string path{};
  std::uint64_t size = 0;
  // In the draft's epoch: see to_wire_time().
  std::uint32_t modified = 0;
  std::uint32_t changed = 0;
  bool directory = false;
  // A link, device, pipe or stream.
  bool special = false;
  bool bundle = false;
  bool tolerates_errors = false;

  bool operator==(const DirectoryEntry&) const = default;
};

// The size is written in `least` width, or wider if it needs that.
void encode(const DirectoryEntry& entry, Bytes& out, Width least = Width::k16);
DirectoryEntry read_directory_entry(ByteReader& in);
// A directory record is entries end to end, with any null padding between them.
std::optional<std::vector<DirectoryEntry>> decode_directory(ByteView record);

// Seconds since 2000, leap seconds included. Times that don't fit become the nearest that does.
std::uint32_t to_wire_time(std::int64_t unix_seconds);
// Some peers add the epoch where they should subtract it. That is undone when it gives a time
// between 2000 and `unix_now` in place of one 60 years later.
std::int64_t from_wire_time(std::uint32_t wire_seconds, std::int64_t unix_now);

}  // namespace saracast::transport
