#include "carousel/peer/file_checksum.h"

#include <isa-l/crc.h>

#include "carousel/peer/chores.h"

namespace saracast::carousel::peering {

using transport::ChecksumType;

FileChecksum::FileChecksum(ChecksumType type) : type_(type) {
  if (type == ChecksumType::kMd5) hasher_.emplace(Hasher::Kind::kMd5);
  if (type == ChecksumType::kSha1) hasher_.emplace(Hasher::Kind::kSha1);
  if (type > ChecksumType::kSha1)
    throw SessionError(transport::StatusCode::kUnspecified, "the checksum is not CRC-32c, MD5 or SHA-1");
}

void FileChecksum::update(ByteView bytes) {
  if (hasher_) hasher_->update(bytes);
  if (type_ != ChecksumType::kCrc32c) return;
  // ISA-L doesn't write to it. Callers pass a few MiB at most.
  castagnoli_ =
      crc32_iscsi(const_cast<std::uint8_t*>(bytes.data()), static_cast<int>(bytes.size()), castagnoli_);
  ieee_ = crc32_gzip_refl(ieee_, bytes.data(), bytes.size());
}

Bytes FileChecksum::finish() {
  if (hasher_) return hasher_->finish();
  Bytes sum;
  if (type_ == ChecksumType::kCrc32c) ByteWriter(sum).u32(~castagnoli_);
  return sum;
}

void FileChecksum::verify(const Bytes& expected) {
  if (type_ == ChecksumType::kNone || finish() == expected) return;
  if (type_ == ChecksumType::kCrc32c && ByteReader(expected).u32() == ieee_) return;
  throw SessionError(transport::StatusCode::kUnspecified, "what arrived does not match its checksum");
}

}  // namespace saracast::carousel::peering
