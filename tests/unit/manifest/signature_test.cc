#include "manifest/signature.h"

#include "tests/unit/manifest/fixtures.h"

namespace saracast::manifest {
namespace {

Header signed_header(const SigningKey* key) {
  return *parse_header(encode_head({some_origin(), content_of("abc"), Entry{.name = "a"}}, key));
}

TrustedKeys trusting(const std::string& pem) {
  TrustedKeys keys;
  REQUIRE_FALSE(keys.add_pem(pem));
  return keys;
}

TEST_CASE("any of the trusted keys will do, and no other") {
  const SigningKey old_key = SigningKey::generate();
  const SigningKey new_key = SigningKey::generate();
  const SigningKey stranger = SigningKey::generate();
  const TrustedKeys keys = trusting(old_key.public_pem() + new_key.public_pem());
  CHECK_FALSE(keys.check(signed_header(&old_key)));
  CHECK_FALSE(keys.check(signed_header(&new_key)));
  check_refused(keys.check(signed_header(&stranger)),
                "signed by another key (" + fingerprint(stranger.public_key()));
  check_refused(keys.check(signed_header(nullptr)), "unsigned");
  CHECK_FALSE(TrustedKeys().check(signed_header(nullptr)));
  CHECK(*signer_of(signed_header(&stranger)) == stranger.public_key());
}

TEST_CASE("no byte of the metadata, nor the C flag, can change under a signature") {
  const SigningKey key = SigningKey::generate();
  const TrustedKeys keys = trusting(key.public_pem());
  const Header header = signed_header(&key);
  for (std::size_t at = 0; at < header.metadata.size(); ++at) {
    Header changed = header;
    changed.metadata[at] ^= 1;
    CHECK(keys.check(changed));
  }
  check_refused(keys.check({.cid = true, .metadata = header.metadata}), "altered");
  check_refused(keys.check({.metadata = header.metadata + "Saracast-Mode: 777\r\n"}), "altered");
  check_refused(keys.check({.metadata = "Saracast-Mode: 777\r\n" + header.metadata}), "altered");
}

TEST_CASE("a key read back from PEM signs the same bytes") {
  const SigningKey key = SigningKey::generate();
  const Result<SigningKey> again = SigningKey::from_pem(key.private_pem());
  REQUIRE(again);
  CHECK(signed_header(&*again).metadata == signed_header(&key).metadata);
  check_refused(SigningKey::from_pem(key.public_pem()), "holds a public key");
  check_refused(SigningKey::from_pem(key.private_pem().substr(0, 60)), "cut short");
  check_refused(TrustedKeys().add_pem(key.private_pem()), "holds a private signing key");
  check_refused(TrustedKeys().add_pem(""), "does not hold a public key");
}

TEST_CASE("a key of another algorithm is refused") {
  const std::string x25519 = "MCowBQYDK2VuAyEA" + std::string(43, 'A') + "=";
  check_refused(
      TrustedKeys().add_pem("-----BEGIN PUBLIC KEY-----\n" + x25519 + "\n-----END PUBLIC KEY-----\n"),
      "not Ed25519");
}

}  // namespace
}  // namespace saracast::manifest
