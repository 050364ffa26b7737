#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

namespace saracast::cli {

// Of the events and the report. It changes only when a field is removed or changes its meaning.
inline constexpr int kJsonVersion = 1;

// A JSON object being written, in ASCII and on one line. It keeps the JSON library, which is slow to compile,
// out of the files that describe events.
class Json {
 public:
  // Text that isn't UTF-8 gets U+FFFD for its stray bytes, and its exact bytes follow under KEY_hex.
  Json& add(std::string_view key, std::string_view text);
  Json& add(std::string_view key, double number);
  template <std::integral T>
  Json& add(std::string_view key, T value) {
    if constexpr (std::same_as<T, bool>) {
      return add_encoded(key, value ? "true" : "false");
    } else {
      return add_encoded(key, std::to_string(value));
    }
  }
  Json& add(std::string_view key, const std::vector<Json>& objects);
  Json& add_null(std::string_view key) { return add_encoded(key, "null"); }
  Json& add_all(const Json& other);

  [[nodiscard]] std::string text() const { return '{' + members_ + '}'; }

 private:
  Json& add_encoded(std::string_view key, std::string_view value);

  std::string members_;
};

}  // namespace saracast::cli
