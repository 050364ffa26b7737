#include "manifest/signature.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/x509.h>

#include <algorithm>
#include <stdexcept>

#include "common/digest.h"
#include "manifest/item_names.h"
#include "manifest/metadata.h"
#include "manifest/pem.h"
#include "manifest/text.h"

namespace saracast::manifest {
namespace {

using KeyHandle = std::shared_ptr<EVP_PKEY>;
using SignatureContext = std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)>;
using Signature = std::array<std::uint8_t, 64>;

// A signature item, and the metadata before it.
struct Claim {
  PublicKey key{};
  Signature signature{};
  std::string_view covered;
};

void require_ed25519(bool succeeded) {
  if (!succeeded) throw std::runtime_error("OpenSSL cannot use Ed25519");
}

KeyHandle own_key(EVP_PKEY* key) { return {key, EVP_PKEY_free}; }

bool is_ed25519(const KeyHandle& key) {
  ERR_clear_error();
  return key && EVP_PKEY_is_a(key.get(), "ED25519") == 1;
}

PublicKey public_half(const KeyHandle& key) {
  PublicKey bytes{};
  std::size_t size = bytes.size();
  require_ed25519(EVP_PKEY_get_raw_public_key(key.get(), bytes.data(), &size) == 1);
  return bytes;
}

// Takes ownership of what one of OpenSSL's i2d functions made.
std::string pem_of_der(std::string_view label, unsigned char* der, int size) {
  require_ed25519(size > 0);
  std::string pem = to_pem(label, {der, static_cast<std::size_t>(size)});
  OPENSSL_clear_free(der, size);
  return pem;
}

// The first line keeps a signature from meaning anything to another program that shares the key.
std::string signed_message(bool cid, std::string_view metadata) {
  return fmt::format("saracast signature 1 {}\n{}", cid ? "cid" : "object", metadata);
}

std::string signature_start() { return fmt::format("\r\n{}: ", item::kSignature); }

Result<Claim> read_claim(std::string_view metadata) {
  const std::string start = signature_start();
  const std::size_t at = metadata.rfind(start);
  if (at == std::string_view::npos) return Refusal{"unsigned: the sender must use --sign"};
  Claim claim{.covered = metadata.substr(0, at + 2)};
  TextReader value(metadata.substr(at + start.size()));
  if (!from_base64(value.until(' '), claim.key)) value.fail();
  value.expect(' ');
  if (!from_base64(value.until('\r'), claim.signature)) value.fail();
  value.expect('\r');
  value.expect('\n');
  if (!value.finished()) return Refusal{"altered: the signature is malformed, or is not the last item"};
  return claim;
}

std::optional<Refusal> check_claim(bool cid, const Claim& claim) {
  const KeyHandle key =
      own_key(EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, nullptr, claim.key.data(), claim.key.size()));
  const SignatureContext context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  require_ed25519(key && context &&
                  EVP_DigestVerifyInit(context.get(), nullptr, nullptr, nullptr, key.get()) == 1);
  const std::string message = signed_message(cid, claim.covered);
  if (EVP_DigestVerify(context.get(), claim.signature.data(), claim.signature.size(),
                       bytes_of(message).data(), message.size()) == 1) {
    return std::nullopt;
  }
  ERR_clear_error();
  return Refusal{"altered: the header does not match its signature"};
}

}  // namespace

SigningKey SigningKey::generate() {
  KeyHandle key = own_key(EVP_PKEY_Q_keygen(nullptr, nullptr, "ED25519"));
  require_ed25519(key != nullptr);
  return SigningKey(std::move(key));
}

Result<SigningKey> SigningKey::from_pem(std::string_view pem) {
  const Result<std::vector<Bytes>> bodies = manifest::from_pem(kPrivateKeyLabel, pem);
  if (!bodies) return bodies.refusal();
  if (bodies->size() > 1) return Refusal{"holds more than one key"};
  const unsigned char* der = bodies->front().data();
  KeyHandle key = own_key(d2i_AutoPrivateKey(nullptr, &der, static_cast<long>(bodies->front().size())));
  if (!is_ed25519(key)) return Refusal{"holds a key that is not Ed25519"};
  return SigningKey(std::move(key));
}

std::string SigningKey::private_pem() const {
  unsigned char* der = nullptr;
  const int size = i2d_PrivateKey(key_.get(), &der);
  return pem_of_der(kPrivateKeyLabel, der, size);
}

std::string SigningKey::public_pem() const {
  unsigned char* der = nullptr;
  const int size = i2d_PUBKEY(key_.get(), &der);
  return pem_of_der(kPublicKeyLabel, der, size);
}

PublicKey SigningKey::public_key() const { return public_half(key_); }

void SigningKey::sign(Header& header) const {
  const std::string message = signed_message(header.cid, header.metadata);
  const SignatureContext context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  Signature signature{};
  std::size_t size = signature.size();
  require_ed25519(
      context && EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, key_.get()) == 1 &&
      EVP_DigestSign(context.get(), signature.data(), &size, bytes_of(message).data(), message.size()) == 1);
  append_item(header.metadata, item::kSignature, to_base64(public_key()) + " " + to_base64(signature));
}

bool has_signature(const Header& header) {
  return header.metadata.find(signature_start()) != std::string::npos;
}

Result<PublicKey> signer_of(const Header& header) {
  const Result<Claim> claim = read_claim(header.metadata);
  if (!claim) return claim.refusal();
  if (auto refusal = check_claim(header.cid, *claim)) return *refusal;
  return claim->key;
}

std::string fingerprint(const PublicKey& key) { return to_hex(ByteView(sha256(key)).first(8)); }

std::optional<Refusal> TrustedKeys::add_pem(std::string_view pem) {
  const Result<std::vector<Bytes>> bodies = from_pem(kPublicKeyLabel, pem);
  if (!bodies) return bodies.refusal();
  for (const Bytes& body : *bodies) {
    const unsigned char* der = body.data();
    const KeyHandle key = own_key(d2i_PUBKEY(nullptr, &der, static_cast<long>(body.size())));
    if (!is_ed25519(key)) return Refusal{"holds a key that is not Ed25519"};
    keys_.push_back(public_half(key));
  }
  return std::nullopt;
}

std::optional<Refusal> TrustedKeys::check(const Header& header) const {
  if (keys_.empty()) return std::nullopt;
  const Result<Claim> claim = read_claim(header.metadata);
  if (!claim) return claim.refusal();
  if (std::find(keys_.begin(), keys_.end(), claim->key) == keys_.end()) {
    return Refusal{
        fmt::format("signed by another key ({}) than those given with --trust", fingerprint(claim->key))};
  }
  return check_claim(header.cid, *claim);
}

}  // namespace saracast::manifest
