#include "cli/args/names.h"

#include <algorithm>
#include <cctype>
#include <numeric>

#include "cli/output/text.h"

namespace saracast::cli {
namespace {

// Levenshtein's, blind to the case of `typed`.
std::size_t edit_distance(std::string_view typed, std::string_view name) {
  std::vector<std::size_t> row(name.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : typed) {
    std::size_t diagonal = row[0]++;
    for (std::size_t n = 1; n < row.size(); ++n) {
      const std::size_t changed =
          diagonal + (std::tolower(static_cast<unsigned char>(letter)) != name[n - 1]);
      diagonal = row[n];
      row[n] = std::min({changed, row[n] + 1, row[n - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string_view nearest_name(std::string_view typed, const std::vector<std::string_view>& names) {
  const auto distance = [&](std::string_view name) {
    // An abbreviation is nearer than its missing letters make it, and a tie goes to the same first letter.
    if (typed.size() > 2 && name.starts_with(typed)) return std::size_t{1};
    return 2 * edit_distance(typed, name) + !typed.starts_with(name[0]);
  };
  return *std::min_element(names.begin(), names.end(),
                           [&](std::string_view a, std::string_view b) { return distance(a) < distance(b); });
}

std::vector<std::string_view> choices_of(std::string_view value) {
  const bool only_words = value.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-|") == value.npos;
  return only_words && value.find('|') != value.npos ? split(value, '|') : std::vector<std::string_view>();
}

}  // namespace saracast::cli
