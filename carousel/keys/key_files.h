// Keys from the files that `saracast keygen` writes, also after an editor or a mail program has had them.
// A file that is missing or holds another kind of key throws std::invalid_argument.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "manifest/signature.h"

namespace saracast::carousel {

manifest::SigningKey load_signing_key(const std::string& path);
// A file may hold several keys. No paths give no keys, which accept everything.
manifest::TrustedKeys load_trusted_keys(const std::vector<std::string>& paths);
std::array<std::uint8_t, 32> load_group_key(const std::string& path);

}  // namespace saracast::carousel
