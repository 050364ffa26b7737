#include "cli/args/values.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <initializer_list>
#include <optional>
#include <stdexcept>

#include "cli/output/text.h"

namespace saracast::cli {
namespace {

struct Unit {
  std::string_view suffix;
  double factor;
};

// A decimal number without sign or exponent, times the one of `units` that follows it.
std::optional<double> quantity(std::string_view text, std::initializer_list<Unit> units) {
  text = trimmed(text);
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
  double number = 0;
  const auto read = std::from_chars(digits.begin(), digits.end(), number, std::chars_format::fixed);
  if (read.ec != std::errc() || read.ptr != digits.end()) return std::nullopt;
  for (const Unit& unit : units) {
    if (trimmed(text.substr(digits.size())) == unit.suffix) return number * unit.factor;
  }
  return std::nullopt;
}

}  // namespace

std::uint64_t parse_rate(std::string_view text) {
  text = trimmed(text);
  for (const std::string_view bits : {"bit/s", "bps", "bit"}) {
    if (text.ends_with(bits)) text.remove_suffix(bits.size());
  }
  const auto rate =
      quantity(text, {{"", 1}, {"k", 1e3}, {"K", 1e3}, {"m", 1e6}, {"M", 1e6}, {"g", 1e9}, {"G", 1e9}});
  if (!rate || *rate < 1 || *rate > 1e13) {
    throw std::invalid_argument("expected a rate in bits a second, such as 500k, 100M or 2.5G");
  }
  return std::llround(*rate);
}

std::chrono::milliseconds parse_duration(std::string_view text) {
  constexpr double kDayMs = 86'400e3;
  const auto ms =
      quantity(text, {{"ms", 1}, {"", 1e3}, {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", kDayMs}});
  if (!ms || *ms < 1 || *ms > 36'500 * kDayMs) {
    throw std::invalid_argument("expected a duration above zero, such as 500ms, 30s, 5m, 2h or 1d");
  }
  return std::chrono::milliseconds(std::llround(*ms));
}

double parse_percentage(std::string_view text) {
  // Without the sign, 0.5 could mean a half or half a percent.
  const auto percent = trimmed(text) == "0" ? 0 : quantity(text, {{"%", 1}});
  if (!percent) throw std::invalid_argument("expected a percentage with its sign, such as 23%");
  return *percent / 100;
}

std::uint64_t parse_whole_number(std::string_view text, std::uint64_t least, std::uint64_t most) {
  text = trimmed(text);
  std::uint64_t number = 0;
  const auto read = std::from_chars(text.begin(), text.end(), number);
  if (read.ec != std::errc() || read.ptr != text.end() || number < least || number > most) {
    throw std::invalid_argument(fmt::format("expected a whole number from {} to {}", least, most));
  }
  return number;
}

}  // namespace saracast::cli
