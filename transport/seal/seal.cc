#include "transport/seal/seal.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>

#include <algorithm>
#include <stdexcept>

#include "transport/wire/packet_type.h"

namespace saracast::transport {
namespace {

constexpr std::size_t kTagBytes = 16;
// Names the type and the version: another version must derive other keys.
constexpr std::string_view kRunKeyLabel = "saracast seal 1";

void require_crypto(bool succeeded) {
  if (!succeeded) throw std::runtime_error("OpenSSL can't provide AES-256-GCM, HKDF or random bytes");
}

OSSL_PARAM octets_param(const char* name, ByteView bytes) {
  return OSSL_PARAM_construct_octet_string(name, const_cast<std::uint8_t*>(bytes.data()), bytes.size());
}

GroupKey derive_run_key(const GroupKey& key, const Salt& salt) {
  static EVP_KDF* const hkdf = EVP_KDF_fetch(nullptr, OSSL_KDF_NAME_HKDF, nullptr);
  const std::unique_ptr<EVP_KDF_CTX, void (*)(EVP_KDF_CTX*)> context(EVP_KDF_CTX_new(hkdf), EVP_KDF_CTX_free);
  const std::array params{
      OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, const_cast<char*>("SHA256"), 0),
      octets_param(OSSL_KDF_PARAM_KEY, key), octets_param(OSSL_KDF_PARAM_SALT, salt),
      octets_param(OSSL_KDF_PARAM_INFO, bytes_of(kRunKeyLabel)), OSSL_PARAM_construct_end()};
  GroupKey derived{};
  require_crypto(context &&
                 EVP_KDF_derive(context.get(), derived.data(), derived.size(), params.data()) == 1);
  return derived;
}

Salt fresh_salt() {
  Salt salt{};
  require_crypto(RAND_bytes(salt.data(), salt.size()) == 1);
  return salt;
}

}  // namespace

std::optional<SealedPacket> parse_sealed(ByteView datagram) {
  ByteReader reader(datagram);
  if (datagram.size() < kSealBytes || reader.u8() != first_byte(PacketType::kSealed) ||
      reader.u8() != kExtensionVersion)
    return std::nullopt;
  SealedPacket packet;
  std::copy_n(reader.take(packet.salt.size()).begin(), packet.salt.size(), packet.salt.begin());
  packet.counter = reader.u32();
  packet.ciphertext = reader.take(reader.left() - kTagBytes);
  packet.tag = reader.take_rest();
  return packet;
}

RunCipher::RunCipher(const GroupKey& key, const Salt& salt)
    : context_(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free) {
  static EVP_CIPHER* const gcm = EVP_CIPHER_fetch(nullptr, "AES-256-GCM", nullptr);
  GroupKey run_key = derive_run_key(key, salt);
  const bool keyed =
      context_ && EVP_EncryptInit_ex2(context_.get(), gcm, run_key.data(), nullptr, nullptr) == 1;
  OPENSSL_cleanse(run_key.data(), run_key.size());
  require_crypto(keyed);
}

bool RunCipher::crypt(bool encrypting, std::uint32_t counter, ByteView in, std::uint8_t* out) {
  std::array<std::uint8_t, 12> nonce{};
  for (unsigned n = 0; n < 4; ++n) nonce[11 - n] = static_cast<std::uint8_t>(counter >> (8 * n));
  int size = 0;
  return EVP_CipherInit_ex2(context_.get(), nullptr, nullptr, nonce.data(), encrypting ? 1 : 0, nullptr) ==
             1 &&
         EVP_CipherUpdate(context_.get(), out, &size, in.data(), static_cast<int>(in.size())) == 1;
}

// The tag goes by parameter list, which costs less than EVP_CIPHER_CTX_ctrl's translation into one.
void RunCipher::encrypt(std::uint32_t counter, ByteView plain, std::uint8_t* out) {
  std::array tag{octets_param(OSSL_CIPHER_PARAM_AEAD_TAG, {out + plain.size(), kTagBytes}),
                 OSSL_PARAM_construct_end()};
  int size = 0;
  require_crypto(crypt(true, counter, plain, out) && EVP_CipherFinal_ex(context_.get(), out, &size) == 1 &&
                 EVP_CIPHER_CTX_get_params(context_.get(), tag.data()) == 1);
}

bool RunCipher::decrypt(const SealedPacket& packet, std::uint8_t* out) {
  const std::array tag{octets_param(OSSL_CIPHER_PARAM_AEAD_TAG, packet.tag), OSSL_PARAM_construct_end()};
  int size = 0;
  return crypt(false, packet.counter, packet.ciphertext, out) &&
         EVP_CIPHER_CTX_set_params(context_.get(), tag.data()) == 1 &&
         EVP_CipherFinal_ex(context_.get(), out, &size) == 1;
}

Sealer::Sealer(const GroupKey& key, std::uint32_t packets_per_run)
    : key_(key), packets_per_run_(packets_per_run), salt_(fresh_salt()), cipher_(key, salt_) {}

void Sealer::seal(ByteView plain, Bytes& out) {
  if (counter_ == packets_per_run_) *this = Sealer(key_, packets_per_run_);
  ByteWriter writer(out);
  writer.u8(first_byte(PacketType::kSealed));
  writer.u8(kExtensionVersion);
  writer.put(salt_);
  writer.u32(counter_);
  const std::size_t start = out.size();
  out.resize(start + plain.size() + kTagBytes);
  cipher_.encrypt(counter_++, plain, &out[start]);
}

}  // namespace saracast::transport
