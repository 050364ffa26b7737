#include "carousel/keys/key_files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <openssl/rand.h>

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <system_error>

#include "common/descriptor.h"
#include "manifest/pem.h"
#include "saracast/tools.h"

namespace saracast {
namespace {

// The body of a group key's PEM block is this version, and then the key.
constexpr std::uint8_t kGroupKeyVersion = 1;
constexpr std::size_t kGroupKeyBytes = 32;

[[noreturn]] void refuse_key_file(const std::string& path, const Refusal& refusal, std::string_view wanted) {
  throw std::invalid_argument(fmt::format("{} {}; {}", path, refusal.reason, wanted));
}

// Leaves no file behind if it fails.
void write_new_key_file(const std::string& path, std::string_view text, mode_t mode) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
  if (!file && errno == EEXIST) {
    throw std::invalid_argument(
        fmt::format("{} exists, and a key is never overwritten: choose another name", path));
  }
  if (!file) {
    throw std::invalid_argument(
        fmt::format("cannot create {}: {}", path, std::generic_category().message(errno)));
  }
  // A short write sets no error of its own.
  errno = ENOSPC;
  if (write(file.get(), text.data(), text.size()) == std::ssize(text) && fsync(file.get()) == 0) return;
  const int error = errno;
  unlink(path.c_str());
  throw std::system_error(error, std::generic_category(), "cannot write " + path);
}

}  // namespace

std::string generate_signing_key(const std::string& path) {
  const auto key = manifest::SigningKey::generate();
  write_new_key_file(path, key.private_pem(), 0600);
  try {
    write_new_key_file(path + ".pub", key.public_pem(), 0644);
  } catch (...) {
    unlink(path.c_str());
    throw;
  }
  return manifest::fingerprint(key.public_key());
}

void generate_group_key(const std::string& path) {
  std::array<std::uint8_t, 1 + kGroupKeyBytes> body{kGroupKeyVersion};
  if (RAND_priv_bytes(&body[1], kGroupKeyBytes) != 1) throw std::runtime_error("OpenSSL has no random bytes");
  write_new_key_file(path, manifest::to_pem(manifest::kGroupKeyLabel, body), 0600);
}

namespace carousel {

manifest::SigningKey load_signing_key(const std::string& path) {
  Result<manifest::SigningKey> key = manifest::SigningKey::from_pem(read_text_file(path));
  if (!key) refuse_key_file(path, key.refusal(), "--sign takes the FILE of `saracast keygen sign FILE`");
  return std::move(*key);
}

manifest::TrustedKeys load_trusted_keys(const std::vector<std::string>& paths) {
  manifest::TrustedKeys keys;
  for (const std::string& path : paths) {
    if (const std::optional<Refusal> refusal = keys.add_pem(read_text_file(path))) {
      refuse_key_file(path, *refusal, "--trust takes the FILE.pub of `saracast keygen sign FILE`");
    }
  }
  return keys;
}

std::array<std::uint8_t, 32> load_group_key(const std::string& path) {
  constexpr std::string_view kWanted = "--key takes the FILE of `saracast keygen group FILE`";
  const Result<std::vector<Bytes>> bodies =
      manifest::from_pem(manifest::kGroupKeyLabel, read_text_file(path));
  if (!bodies) refuse_key_file(path, bodies.refusal(), kWanted);
  if (bodies->size() > 1) refuse_key_file(path, {"holds more than one key"}, kWanted);
  const Bytes& body = bodies->front();
  if (body.size() != 1 + kGroupKeyBytes || body[0] != kGroupKeyVersion) {
    refuse_key_file(path, {"holds a group key that is damaged, or of a newer saracast"}, kWanted);
  }
  std::array<std::uint8_t, kGroupKeyBytes> key{};
  std::copy(body.begin() + 1, body.end(), key.begin());
  return key;
}

}  // namespace carousel
}  // namespace saracast
