// The PEM form of keys (RFC 7468).
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/bytes.h"
#include "common/result.h"

namespace saracast::manifest {

inline constexpr std::string_view kPrivateKeyLabel = "PRIVATE KEY";
inline constexpr std::string_view kPublicKeyLabel = "PUBLIC KEY";
inline constexpr std::string_view kGroupKeyLabel = "SARACAST GROUP KEY";

std::string to_pem(std::string_view label, ByteView body);
// The bodies of one or more blocks, which must all have this label. Blank lines, stray spaces and text
// between blocks don't matter. A refusal goes on from "the file", and names the kind of key that it holds.
Result<std::vector<Bytes>> from_pem(std::string_view label, std::string_view text);

}  // namespace saracast::manifest
