#pragma once

#include "common/digest.h"
#include "transport/wire/metadata.h"

namespace saracast::carousel::peering {

// The checksum of a METADATA packet, over bytes that come in pieces.
class FileChecksum {
 public:
  // Throws SessionError for an unknown type, since a checksum that is given must be checked (Saratoga, 4.3).
  explicit FileChecksum(transport::ChecksumType type);

  void update(ByteView bytes);
  // Either of these ends its use. verify() throws SessionError on a mismatch.
  Bytes finish();
  void verify(const Bytes& expected);

 private:
  transport::ChecksumType type_;
  std::optional<Hasher> hasher_;
  std::uint32_t castagnoli_ = UINT32_MAX;
  // What some peers send as type 1.
  std::uint32_t ieee_ = 0;
};

}  // namespace saracast::carousel::peering
