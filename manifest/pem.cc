#include "manifest/pem.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <memory>
#include <new>

#include "manifest/text.h"

namespace saracast::manifest {
namespace {

using MemoryBio = std::unique_ptr<BIO, decltype(&BIO_free)>;

MemoryBio own_bio(BIO* bio) {
  if (bio == nullptr) throw std::bad_alloc();
  return {bio, BIO_free};
}

std::string kind_of_key(std::string_view label) {
  if (label == kPrivateKeyLabel) return "a private signing key";
  if (label == kPublicKeyLabel) return "a public key";
  if (label == kGroupKeyLabel) return "a group key";
  return "a PEM block of the kind " + excerpt(label);
}

// OpenSSL wants each line to start in the first column, and takes a blank one for the end of a header.
std::string tidy_lines(std::string_view text) {
  std::string tidy;
  for (TextReader lines(text); !lines.empty(); lines.skip('\n')) {
    const std::string_view line = trimmed(lines.until('\n'));
    if (!line.empty()) tidy.append(line).append("\n");
  }
  return tidy;
}

}  // namespace

std::string to_pem(std::string_view label, ByteView body) {
  const MemoryBio bio = own_bio(BIO_new(BIO_s_mem()));
  if (PEM_write_bio(bio.get(), std::string(label).c_str(), "", body.data(), static_cast<long>(body.size())) <=
      0) {
    throw std::bad_alloc();
  }
  char* text = nullptr;
  const long size = BIO_get_mem_data(bio.get(), &text);
  return {text, static_cast<std::size_t>(size)};
}

Result<std::vector<Bytes>> from_pem(std::string_view label, std::string_view text) {
  const std::string tidy = tidy_lines(text);
  const MemoryBio bio = own_bio(BIO_new_mem_buf(tidy.data(), static_cast<int>(tidy.size())));
  std::vector<Bytes> bodies;
  char* name = nullptr;
  char* header = nullptr;
  unsigned char* body = nullptr;
  long size = 0;
  while (PEM_read_bio(bio.get(), &name, &header, &body, &size) == 1) {
    const std::string found = name;
    bodies.emplace_back(body, body + size);
    OPENSSL_free(name);
    OPENSSL_free(header);
    OPENSSL_free(body);
    if (found != label)
      return Refusal{fmt::format("holds {}, not {}", kind_of_key(found), kind_of_key(label))};
  }
  const bool reached_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  ERR_clear_error();
  if (!reached_end) return Refusal{"holds a key that is damaged or cut short"};
  if (bodies.empty()) return Refusal{fmt::format("does not hold {} in PEM form", kind_of_key(label))};
  return bodies;
}

}  // namespace saracast::manifest
