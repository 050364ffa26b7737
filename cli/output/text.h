// Names and figures, as people read them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace saracast::cli {

bool is_utf8(std::string_view text);
// One line of valid UTF-8: control characters, marks that reorder text, and stray bytes become escapes such
// as \n and \x1b.
std::string printable(std::string_view text);
// printable(text), padded with spaces or cut with an ellipsis to fill just so many columns of a terminal.
std::string fitted(std::string_view text, std::size_t columns);

std::string_view trimmed(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
// `text` with each `from` changed to `to`.
std::string replaced(std::string_view text, std::string_view from, std::string_view to);

// "1.50 MB"
std::string format_bytes(std::uint64_t bytes);
// "100 Mbit/s"
std::string format_rate(std::uint64_t bits_per_second);
// "12 ms", "3.2 s", "4 min 05 s", "2 h 10 min"
std::string format_seconds(double seconds);
// "4.5%"
std::string format_share(double share);
// "1 file", "2 files"
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace saracast::cli
