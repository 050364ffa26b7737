#pragma once

#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace saracast::cli {

// What a command was given, on the command line or in a config file, by the names of its operands and
// options.
class Arguments {
 public:
  // `origin` tells the user where the values stand: "--rate", or "site.json, line 3: rate". A set flag has
  // the value "true".
  void set(std::string_view name, std::vector<std::string> values, std::string origin);
  // Adds those of `fallback` that are not set here.
  void fill_from(Arguments fallback);

  [[nodiscard]] bool has(std::string_view name) const { return !list(name).empty(); }
  [[nodiscard]] bool flag(std::string_view name) const { return text(name) == "true"; }
  [[nodiscard]] std::string text(std::string_view name, std::string_view fallback = {}) const;
  [[nodiscard]] std::vector<std::string> list(std::string_view name) const;

  // Each value as `parse` reads it. Its std::invalid_argument is passed on with the value and its origin.
  template <typename Parse>
  [[nodiscard]] auto each(std::string_view name, Parse parse) const {
    std::vector<decltype(parse(std::string_view()))> parsed;
    for (const std::string& value : list(name)) {
      try {
        parsed.push_back(parse(value));
      } catch (const std::invalid_argument& error) {
        refuse(name, value, error.what());
      }
    }
    return parsed;
  }
  // The same for an option with one value.
  template <typename Parse>
  [[nodiscard]] auto get(std::string_view name, Parse parse) const {
    const auto parsed = each(name, parse);
    return parsed.empty() ? std::nullopt : std::optional(parsed.back());
  }

 private:
  struct Given {
    std::vector<std::string> values;
    std::string origin;
  };

  [[noreturn]] void refuse(std::string_view name, std::string_view value, std::string_view why) const;

  std::map<std::string, Given, std::less<>> given_;
};

}  // namespace saracast::cli
