// Values as users write them, for Arguments::get(). Each throws std::invalid_argument, saying what would be
// right.
#pragma once

#include <chrono>
#include <cstdint>
#include <limits>
#include <string_view>

namespace saracast::cli {

// Bits a second: "100M", "1.5G", "9.6kbit/s".
std::uint64_t parse_rate(std::string_view text);
// "500ms", "30s", "5m", "2h", "1d". A bare number is seconds.
std::chrono::milliseconds parse_duration(std::string_view text);
// "23%" gives 0.23.
double parse_percentage(std::string_view text);
std::uint64_t parse_whole_number(std::string_view text, std::uint64_t least, std::uint64_t most);

// A parser of whole numbers in a range.
template <typename T>
auto number_in(T least, T most = std::numeric_limits<T>::max()) {
  return [=](std::string_view text) { return static_cast<T>(parse_whole_number(text, least, most)); };
}

}  // namespace saracast::cli
