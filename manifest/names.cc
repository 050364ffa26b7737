#include "manifest/names.h"

#include <fmt/core.h>

#include "manifest/limits.h"
#include "manifest/text.h"

namespace saracast::manifest {
namespace {

bool needs_no_escape(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '/' || c == '.' ||
         c == '-' || c == '_' || c == '~';
}

Refusal unsafe_name(std::string_view name, std::string_view fault) {
  return {fmt::format("unsafe name {}: it {}", excerpt(name), fault)};
}

}  // namespace

std::optional<Refusal> check_name(std::string_view name) {
  if (name.size() > kMaxNameBytes) {
    return unsafe_name(name, fmt::format("is over the limit of {} bytes", kMaxNameBytes));
  }
  if (name.starts_with('/')) return unsafe_name(name, "is an absolute path");
  if (name.find('\0') != std::string_view::npos) return unsafe_name(name, "holds a NUL");
  TextReader parts(name);
  do {
    const std::string_view part = parts.until('/');
    if (part.empty()) return unsafe_name(name, "has an empty part");
    if (part.size() > kMaxNamePartBytes) {
      return unsafe_name(name, fmt::format("has a part over the limit of {} bytes", kMaxNamePartBytes));
    }
    // The receiver's file system may ignore case.
    if (part == "." || part == ".." || equal_ignoring_case(part, kStateFolder)) {
      return unsafe_name(name, fmt::format("has the part \"{}\"", part));
    }
  } while (parts.skip('/'));
  return std::nullopt;
}

std::string percent_encode(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  for (const char c : bytes) {
    if (needs_no_escape(c)) {
      text += c;
    } else {
      text += fmt::format("%{:02X}", static_cast<std::uint8_t>(c));
    }
  }
  return text;
}

std::optional<std::string> percent_decode(std::string_view text) {
  std::string bytes;
  for (std::size_t at = text.find('%'); at != std::string_view::npos; at = text.find('%')) {
    if (text.size() - at < 3) return std::nullopt;
    TextReader digits(text.substr(at + 1, 2));
    bytes += text.substr(0, at);
    bytes += static_cast<char>(digits.number<std::uint8_t>(16));
    if (!digits.finished()) return std::nullopt;
    text.remove_prefix(at + 3);
  }
  bytes += text;
  return bytes;
}

Result<std::string> name_from_location(std::string_view location) {
  const std::string_view first_part = location.substr(0, location.find('/'));
  if (first_part.ends_with(':') && first_part != location) return unsafe_name(location, "is an absolute URI");
  std::optional<std::string> name = percent_decode(location);
  if (!name) return unsafe_name(location, "has a '%' without two hexadecimal digits");
  if (auto refusal = check_name(*name)) return *refusal;
  return std::move(*name);
}

}  // namespace saracast::manifest
