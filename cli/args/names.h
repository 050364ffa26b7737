// Looking up what the user named.
#pragma once

#include <string_view>
#include <vector>

namespace saracast::cli {

// The one of `names` that takes the fewest edits to reach from `typed`.
std::string_view nearest_name(std::string_view typed, const std::vector<std::string_view>& names);

template <typename Named>
std::vector<std::string_view> names_of(const std::vector<Named>& items) {
  std::vector<std::string_view> names;
  names.reserve(items.size());
  for (const Named& item : items) names.push_back(item.name);
  return names;
}

template <typename Named>
const Named* find_named(const std::vector<Named>& items, std::string_view name) {
  for (const Named& item : items) {
    if (item.name == name) return &item;
  }
  return nullptr;
}

// The words of a value such as "sign|group", and none for one such as "FILE" or "N|forever".
std::vector<std::string_view> choices_of(std::string_view value);

}  // namespace saracast::cli
