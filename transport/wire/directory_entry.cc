#include "transport/wire/directory_entry.h"

#include <algorithm>

namespace saracast::transport {
namespace {

constexpr unsigned kEntryStart = 0x8000;
constexpr unsigned kEntrySpecial = 0x0200;
constexpr unsigned kEntryDirectory = 0x0100;
constexpr unsigned kEntryWidthShift = 6;
constexpr unsigned kEntryBundle = 0x0020;
constexpr unsigned kEntryTolerant = 0x0004;

constexpr std::int64_t kUnixYear2000 = 946'684'800;
constexpr std::int64_t kWireEpoch = kUnixYear2000 + 22;
constexpr std::int64_t kClockSkewSeconds = 86'400;

}  // namespace

void encode(const DirectoryEntry& entry, Bytes& out, Width least) {
  const Width width = std::max(least, width_for(entry.size));
  ByteWriter writer(out);
  writer.uint(kEntryStart | (entry.special ? kEntrySpecial : 0) | (entry.directory ? kEntryDirectory : 0) |
                  static_cast<unsigned>(width) << kEntryWidthShift | (entry.bundle ? kEntryBundle : 0) |
                  (entry.tolerates_errors ? kEntryTolerant : 0),
              2);
  write_descriptor(writer, entry.size, width);
  writer.u32(entry.modified);
  writer.u32(entry.changed);
  write_path(writer, entry.path);
}

DirectoryEntry read_directory_entry(ByteReader& in) {
  const unsigned properties = in.u16();
  if ((properties & kEntryStart) == 0) in.fail();
  DirectoryEntry entry{.directory = (properties & kEntryDirectory) != 0,
                       .special = (properties & kEntrySpecial) != 0,
                       .bundle = (properties & kEntryBundle) != 0,
                       .tolerates_errors = (properties & kEntryTolerant) != 0};
  entry.size = read_descriptor(in, static_cast<Width>(properties >> kEntryWidthShift & 3));
  entry.modified = in.u32();
  entry.changed = in.u32();
  entry.path = read_path(in);
  return entry;
}

std::optional<std::vector<DirectoryEntry>> decode_directory(ByteView record) {
  std::vector<DirectoryEntry> entries;
  ByteReader in(record);
  while (in.left() > 0) {
    if (record[record.size() - in.left()] == 0) {
      in.u8();
    } else {
      entries.push_back(read_directory_entry(in));
    }
  }
  if (!in.ok()) return std::nullopt;
  return entries;
}

std::uint32_t to_wire_time(std::int64_t unix_seconds) {
  return static_cast<std::uint32_t>(std::clamp(unix_seconds, kWireEpoch, kWireEpoch + UINT32_MAX) -
                                    kWireEpoch);
}

std::int64_t from_wire_time(std::uint32_t wire_seconds, std::int64_t unix_now) {
  const std::int64_t as_specified = wire_seconds + kWireEpoch;
  const std::int64_t if_added = wire_seconds - kUnixYear2000;
  const std::int64_t latest = unix_now + kClockSkewSeconds;
  return as_specified > latest && if_added >= kUnixYear2000 && if_added <= latest ? if_added : as_specified;
}

}  // namespace saracast::transport
