#pragma once

#include <array>
#include <memory>

#include "common/bytes.h"

struct evp_md_ctx_st;

namespace saracast {

using Sha256 = std::array<std::uint8_t, 32>;

Sha256 sha256(ByteView bytes);
// The first 64 bits of the SHA-256: an id that is the same everywhere.
inline std::uint64_t short_digest(ByteView bytes) {
  const Sha256 digest = sha256(bytes);
  return ByteReader(digest).u64();
}

// A digest of bytes that come in pieces.
class Hasher {
 public:
  enum class Kind { kMd5, kSha1, kSha256 };

  explicit Hasher(Kind kind);
  void update(ByteView bytes);
  // Ends this hasher's use.
  Bytes finish();

 private:
  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

}  // namespace saracast
