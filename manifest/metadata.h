// Metadata in HTTP/1.1's format (MDFmt 0): lines of "Name: value", each ended by CR LF.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/result.h"

namespace saracast::manifest {

// Names and values, in order. The same type as the public saracast::Metadata.
using Items = std::vector<std::pair<std::string, std::string>>;

void append_item(std::string& metadata, std::string_view name, std::string_view value);
// Also takes bare LFs, folded lines, and a last line with no ending.
Result<Items> parse_items(std::string_view metadata);

// Whether an item is the user's, as Content-Type is, and not one that FCAST or saracast gives a meaning.
bool is_user_item(std::string_view name);
// Whether a program may attach these to a file: user items within the limits, with HTTP tokens for names,
// and values in UTF-8 without control characters or spaces at their ends.
[[nodiscard]] std::optional<Refusal> check_user_items(const Items& items);

}  // namespace saracast::manifest
