// METADATA (Saratoga, 4.3):  | flags: 3 | checksum words, type: 1 | id: 4 | checksum | directory entry |
#pragma once

#include "transport/wire/directory_entry.h"

namespace saracast::transport {

// A decoded value may be one that has no name here.
enum class ChecksumType : std::uint8_t { kNone, kCrc32c, kMd5, kSha1 };

struct MetadataPacket {
  std::uint32_t session = 0;
  Width width = Width::k16;
  Content content = Content::kFile;
  // The sender has ended the transfer.
  bool terminated = false;
  // The content may travel by UDP-Lite.
  bool tolerates_errors = false;
  ChecksumType checksum_type = ChecksumType::kNone;
  // Up to 15 words of 4 bytes.
  Bytes checksum{};
  DirectoryEntry entry{};
  // A get that has moved to the group, and no put: only those who asked are to take it. The draft has no flag
  // for this, so the bytes "moved" follow the entry.
  bool moved = false;

  bool operator==(const MetadataPacket&) const = default;
};

void encode(const MetadataPacket& metadata, Bytes& out);
// Refuses a known checksum of the wrong length, and a size that the session's descriptors can't hold.
std::optional<MetadataPacket> decode_metadata(ByteView datagram);

}  // namespace saracast::transport
