// Authenticated encryption of whole datagrams under a key that the group shares.
//
//   0       1         2      12        16           n-16  n
//   | type  | version | salt | counter | ciphertext | tag |
//
// A *run* is what one Sealer sends under one random salt. Its AES-256-GCM key is HKDF-SHA256 of the group key
// and the salt, and the counter is the nonce, so no nonce repeats between hosts or across restarts.
#pragma once

#include <array>

#include "common/bytes.h"

namespace saracast::transport {

using GroupKey = std::array<std::uint8_t, 32>;

inline constexpr std::size_t kSealBytes = 32;

}  // namespace saracast::transport
