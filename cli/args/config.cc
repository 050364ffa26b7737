#include "cli/args/config.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "cli/args/names.h"

namespace saracast::cli {
namespace {

// Each key of the top object, with where it stands: "site.json, line 3".
using Places = std::map<std::string, std::string>;

nlohmann::json parse_json(const std::string& text, std::string_view path, Places& places) {
  const auto place = [&](std::size_t offset) {
    const std::string_view before = std::string_view(text).substr(0, offset);
    return fmt::format("{}, line {}", path, 1 + std::count(before.begin(), before.end(), '\n'));
  };
  std::istringstream stream(text);
  const auto note_key = [&](int depth, nlohmann::json::parse_event_t event, const nlohmann::json& key) {
    if (depth != 1 || event != nlohmann::json::parse_event_t::key) return true;
    const std::string here = place(stream.tellg());
    if (!places.emplace(key, here).second) {
      throw std::invalid_argument(fmt::format("{}: {} is given more than once", here, key.dump()));
    }
    return true;
  };
  try {
    return nlohmann::json::parse(stream, note_key, /*allow_exceptions=*/true, /*ignore_comments=*/true);
  } catch (const nlohmann::json::parse_error& error) {
    const std::string_view what = error.what();
    throw std::invalid_argument(
        fmt::format("{}: not valid JSON{}", place(error.byte - 1), what.substr(what.find(": "))));
  } catch (const nlohmann::json::out_of_range&) {
    throw std::invalid_argument(place(stream.tellg()) + ": the number is too large");
  }
}

// What a config file may set.
Options settings_of(const Command& command) {
  Options settings = command.options;
  std::erase_if(settings, [](const Option& option) { return option.name == "config"; });
  for (const Operand& operand : command.operands) {
    settings.push_back({operand.name, operand.value, operand.help, operand.count});
  }
  return settings;
}

std::string setting_word(const Option& setting, const nlohmann::json& value, const std::string& origin) {
  if (setting.value.empty()) {
    if (!value.is_boolean()) throw std::invalid_argument(origin + " takes true or false, without quotes");
    return value.dump();
  }
  if (value.is_number_float()) return fmt::format("{}", value.get<double>());
  if (value.is_number()) return value.dump();
  if (!value.is_string()) {
    throw std::invalid_argument(
        fmt::format("{} takes {} as a string or a number, not {}", origin, setting.value, value.type_name()));
  }
  const auto& word = value.get_ref<const std::string&>();
  if (word.find('\0') != word.npos) throw std::invalid_argument(origin + " holds a null character");
  return word;
}

}  // namespace

Arguments parse_config(const Command& command, const std::string& text, std::string_view path) {
  Places places;
  const nlohmann::json document = parse_json(text, path, places);
  if (!document.is_object()) {
    throw std::invalid_argument(
        fmt::format(R"({}: expected one object, such as {{"interface": "eth0"}})", path));
  }
  const Options settings = settings_of(command);
  Arguments arguments;
  for (const auto& [name, place] : places) {
    const Option* setting = find_named(settings, name);
    if (!setting) {
      throw std::invalid_argument(fmt::format(R"({}: {} has no option "{}"; the nearest is "{}")", place,
                                              command.name, name, nearest_name(name, names_of(settings))));
    }
    const std::string origin = fmt::format("{}: {}", place, name);
    const nlohmann::json& value = document[name];
    std::vector<std::string> words;
    if (value.is_array() && setting->count == Count::kMany) {
      for (const nlohmann::json& item : value) words.push_back(setting_word(*setting, item, origin));
    } else {
      words.push_back(setting_word(*setting, value, origin));
    }
    arguments.set(name, std::move(words), origin);
  }
  return arguments;
}

}  // namespace saracast::cli
