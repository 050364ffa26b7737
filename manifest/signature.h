// Ed25519 signatures over a header's metadata and its C flag. The metadata holds the digests, so they cover
// the content too. Keys are cheap to copy, and any thread may use them.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "manifest/header.h"

struct evp_pkey_st;

namespace saracast::manifest {

using PublicKey = std::array<std::uint8_t, 32>;

class SigningKey {
 public:
  static SigningKey generate();
  // An unencrypted PKCS #8 key, as `openssl genpkey -algorithm ed25519` writes it.
  static Result<SigningKey> from_pem(std::string_view pem);

  [[nodiscard]] std::string private_pem() const;
  [[nodiscard]] std::string public_pem() const;
  [[nodiscard]] PublicKey public_key() const;

  // Appends the signature, which must stay the last item.
  void sign(Header& header) const;

 private:
  explicit SigningKey(std::shared_ptr<evp_pkey_st> key) : key_(std::move(key)) {}

  std::shared_ptr<evp_pkey_st> key_;
};

// Whether it claims to be signed.
bool has_signature(const Header& header);
// The key that signed a header, trusted or not. The refusal starts with "unsigned" or "altered".
Result<PublicKey> signer_of(const Header& header);
// Sixteen hexadecimal digits that tell keys apart in messages.
std::string fingerprint(const PublicKey& key);

class TrustedKeys {
 public:
  // Adds every public key of the text. There must be one at least, and nothing else in PEM form.
  [[nodiscard]] std::optional<Refusal> add_pem(std::string_view pem);
  [[nodiscard]] bool empty() const { return keys_.empty(); }

  // Passes a header that one of the keys signed, and any header if there are no keys. The refusal starts
  // with "unsigned", "signed by another key" or "altered".
  [[nodiscard]] std::optional<Refusal> check(const Header& header) const;

 private:
  std::vector<PublicKey> keys_;
};

}  // namespace saracast::manifest
