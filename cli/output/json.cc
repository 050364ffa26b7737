#include "cli/output/json.h"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "cli/output/text.h"

namespace saracast::cli {

Json& Json::add(std::string_view key, std::string_view text) {
  add_encoded(key, nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace));
  if (is_utf8(text)) return *this;
  std::string hex;
  for (const char byte : text) hex += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return add_encoded(fmt::format("{}_hex", key), '"' + hex + '"');
}

Json& Json::add(std::string_view key, double number) {
  return add_encoded(key, nlohmann::json(std::round(number * 1e6) / 1e6).dump());
}

Json& Json::add(std::string_view key, const std::vector<Json>& objects) {
  std::string items;
  for (const Json& object : objects) items.append(items.empty() ? "" : ",").append(object.text());
  return add_encoded(key, '[' + items + ']');
}

Json& Json::add_all(const Json& other) {
  if (!members_.empty() && !other.members_.empty()) members_ += ',';
  members_ += other.members_;
  return *this;
}

Json& Json::add_encoded(std::string_view key, std::string_view value) {
  members_ += fmt::format("{}\"{}\":{}", members_.empty() ? "" : ",", key, value);
  return *this;
}

}  // namespace saracast::cli
