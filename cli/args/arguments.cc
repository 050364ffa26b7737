#include "cli/args/arguments.h"

#include <fmt/core.h>

namespace saracast::cli {

void Arguments::set(std::string_view name, std::vector<std::string> values, std::string origin) {
  given_[std::string(name)] = {std::move(values), std::move(origin)};
}

void Arguments::fill_from(Arguments fallback) { given_.merge(fallback.given_); }

std::string Arguments::text(std::string_view name, std::string_view fallback) const {
  return has(name) ? list(name).back() : std::string(fallback);
}

std::vector<std::string> Arguments::list(std::string_view name) const {
  const auto found = given_.find(name);
  return found == given_.end() ? std::vector<std::string>() : found->second.values;
}

void Arguments::refuse(std::string_view name, std::string_view value, std::string_view why) const {
  throw std::invalid_argument(fmt::format("{} '{}': {}", given_.find(name)->second.origin, value, why));
}

}  // namespace saracast::cli
