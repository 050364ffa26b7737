#include "carousel/source/encoding.h"

#include <fmt/core.h>
#include <zlib.h>

#include "carousel/keys/key_files.h"
#include "saracast/version.h"

namespace saracast::carousel::publishing {

Encoding::Encoding(const SendOptions& options)
    : channel(options.channel), plain(options.plain), compress(options.compress) {
  if (!options.sign_key_file.empty()) signing_key = load_signing_key(options.sign_key_file);
}

std::string Encoding::shape() const {
  return fmt::format("saracast={} zlib={} plain={} compress={} key={}", version(), zlibVersion(), plain,
                     compress, signing_key ? manifest::fingerprint(signing_key->public_key()) : "none");
}

}  // namespace saracast::carousel::publishing
