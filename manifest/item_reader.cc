#include "manifest/item_reader.h"

#include <fmt/core.h>

#include "manifest/names.h"

namespace saracast::manifest {

std::optional<std::string_view> ItemReader::text(std::string_view name) {
  std::optional<std::string_view> found;
  for (const auto& [item_name, value] : items_) {
    if (!equal_ignoring_case(item_name, name)) continue;
    if (found) refuse(fmt::format("the metadata gives {} twice", name));
    found = value;
  }
  return found;
}

std::string ItemReader::file_name(std::string_view location) {
  Result<std::string> name = name_from_location(location);
  if (name) return std::move(*name);
  refuse(name.refusal().reason);
  return {};
}

void ItemReader::refuse(std::string reason) {
  if (!refusal_) refusal_ = Refusal{std::move(reason)};
}

void ItemReader::refuse_value(std::string_view name, std::string_view value) {
  refuse(fmt::format("{} has the bad value {}", name, excerpt(value)));
}

}  // namespace saracast::manifest
