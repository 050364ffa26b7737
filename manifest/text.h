// The pieces that metadata values and object lists are made of.
#pragma once

#include <charconv>
#include <limits>
#include <string>
#include <string_view>

#include "common/bytes.h"

namespace saracast::manifest {

// A failed read gives zero and clears ok(), so a parser checks once, when it has finished.
class TextReader {
 public:
  explicit TextReader(std::string_view text) : rest_(text) {}

  template <typename Number>
  Number number(int base = 10) {
    Number value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value, base);
    rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
    if (error != std::errc{}) fail();
    return value;
  }
  // Takes the character if it comes next.
  bool skip(char next) {
    if (!rest_.starts_with(next)) return false;
    rest_.remove_prefix(1);
    return true;
  }
  void expect(char next) {
    if (!skip(next)) fail();
  }
  // All up to, but without, `stop`, or all that is left.
  std::string_view until(char stop) {
    const std::string_view taken = rest_.substr(0, rest_.find(stop));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  void fail() {
    ok_ = false;
    rest_ = {};
  }
  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] bool empty() const { return rest_.empty(); }
  // Everything was read, and without a failure.
  [[nodiscard]] bool finished() const { return ok_ && rest_.empty(); }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

template <typename Number>
void append_number(std::string& text, Number value, int base = 10) {
  char digits[std::numeric_limits<Number>::digits + 2];
  text.append(digits, std::to_chars(digits, digits + sizeof digits, value, base).ptr);
}

// Without spaces, tabs and CRs at its ends.
std::string_view trimmed(std::string_view text);
// For ASCII letters, whatever the locale.
bool equal_ignoring_case(std::string_view a, std::string_view b);
// Quotes text from the network for a message: its start only, if it is long.
std::string excerpt(std::string_view text);

std::string to_base64(ByteView bytes);
// False unless `text` is the one base64 form of exactly out.size() bytes.
[[nodiscard]] bool from_base64(std::string_view text, ByteSpan out);
std::string to_hex(ByteView bytes);

}  // namespace saracast::manifest
