// Authenticated encryption of whole datagrams under a key that the group shares.
//
//   0       1         2      12        16           n-16  n
//   | type  | version | salt | counter | ciphertext | tag |
//
// A *run* is what one Sealer sends under one random salt. Its AES-256-GCM key is HKDF-SHA256 of the group
// key, the salt, the type and the version, and the counter is the nonce. So every byte is authenticated, and
// no nonce repeats between hosts or across restarts.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "common/bytes.h"

struct evp_cipher_ctx_st;

namespace saracast::transport {

using GroupKey = std::array<std::uint8_t, 32>;
using Salt = std::array<std::uint8_t, 10>;

inline constexpr std::size_t kSealBytes = 32;

struct SealedPacket {
  Salt salt{};
  std::uint32_t counter = 0;
  ByteView ciphertext;
  ByteView tag;
};

std::optional<SealedPacket> parse_sealed(ByteView datagram);

// One run's key, scheduled once.
class RunCipher {
 public:
  RunCipher(const GroupKey& key, const Salt& salt);

  // `out` takes the ciphertext and the tag.
  void encrypt(std::uint32_t counter, ByteView plain, std::uint8_t* out);
  // `out` takes as many bytes as the ciphertext has, and must not be used unless this returns true.
  [[nodiscard]] bool decrypt(const SealedPacket& packet, std::uint8_t* out);

 private:
  bool crypt(bool encrypting, std::uint32_t counter, ByteView in, std::uint8_t* out);

  std::unique_ptr<evp_cipher_ctx_st, void (*)(evp_cipher_ctx_st*)> context_;
};

class Sealer {
 public:
  // The default keeps a run's data within what TLS 1.3 allows one AES-GCM key (RFC 8446, section 5.5).
  explicit Sealer(const GroupKey& key, std::uint32_t packets_per_run = 1U << 27);

  // Appends the sealed datagram, which is kSealBytes longer.
  void seal(ByteView plain, Bytes& out);
  [[nodiscard]] const Salt& salt() const { return salt_; }

 private:
  GroupKey key_;
  std::uint32_t packets_per_run_;
  Salt salt_;
  RunCipher cipher_;
  std::uint32_t counter_ = 0;
};

}  // namespace saracast::transport
