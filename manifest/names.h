// Names of files: any bytes that Linux allows, relative to the receiver's folder, with '/' between parts.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/result.h"

namespace saracast::manifest {

// Where a receiver keeps its state, inside its folder.
inline constexpr std::string_view kStateFolder = ".saracast";

// The one rule for whether a name may be sent or written. It refuses a name that is absolute, holds a NUL,
// is too long, or has a part that is empty, too long, ".", ".." or (in any case of letters) kStateFolder.
[[nodiscard]] std::optional<Refusal> check_name(std::string_view name);

// Escapes all but '/' and the unreserved characters of RFC 3986.
std::string percent_encode(std::string_view bytes);
// Nothing if a '%' lacks its two digits.
std::optional<std::string> percent_decode(std::string_view text);

// The name that a Content-Location gives, if check_name() passes it. An absolute URI is refused.
Result<std::string> name_from_location(std::string_view location);

}  // namespace saracast::manifest
