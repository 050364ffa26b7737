#include "common/digest.h"

#include <openssl/evp.h>

#include <stdexcept>

namespace saracast {
namespace {

void require_digest(bool succeeded) {
  if (!succeeded) throw std::runtime_error("OpenSSL cannot compute the digest");
}

const EVP_MD* algorithm_of(Hasher::Kind kind) {
  // Fetched once: OpenSSL 3 would look it up again for every small file.
  static const EVP_MD* const kSha256 = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  if (kind == Hasher::Kind::kSha256) return kSha256;
  return kind == Hasher::Kind::kSha1 ? EVP_sha1() : EVP_md5();
}

}  // namespace

Sha256 sha256(ByteView bytes) {
  Sha256 digest{};
  require_digest(EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr,
                            algorithm_of(Hasher::Kind::kSha256), nullptr) == 1);
  return digest;
}

Hasher::Hasher(Kind kind) : context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  require_digest(context_ && EVP_DigestInit_ex(context_.get(), algorithm_of(kind), nullptr) == 1);
}

void Hasher::update(ByteView bytes) {
  require_digest(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()) == 1);
}

Bytes Hasher::finish() {
  Bytes digest(EVP_MAX_MD_SIZE);
  unsigned size = 0;
  require_digest(EVP_DigestFinal_ex(context_.get(), digest.data(), &size) == 1);
  digest.resize(size);
  return digest;
}

}  // namespace saracast
