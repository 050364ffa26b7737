#include "manifest/metadata.h"

#include <fmt/core.h>
#include <openssl/asn1.h>
#include <openssl/err.h>

#include <algorithm>

#include "manifest/item_names.h"
#include "manifest/limits.h"
#include "manifest/text.h"

namespace saracast::manifest {
namespace {

// RFC 2616, 2.2.
bool is_token(std::string_view name) {
  constexpr std::string_view kSeparators = "()<>@,;:\\\"/[]?={}";
  return !name.empty() && std::all_of(name.begin(), name.end(), [&](char c) {
    return c > ' ' && c <= '~' && kSeparators.find(c) == std::string_view::npos;
  });
}

bool is_plain_utf8(std::string_view value) {
  if (value.empty()) return true;
  const ByteView bytes = bytes_of(value);
  const auto is_control = [](std::uint8_t byte) { return (byte < ' ' && byte != '\t') || byte == 0x7F; };
  if (std::any_of(bytes.begin(), bytes.end(), is_control)) return false;
  // With nowhere to copy to, this only validates.
  const int type = ASN1_mbstring_copy(nullptr, bytes.data(), static_cast<int>(bytes.size()), MBSTRING_UTF8,
                                      B_ASN1_UTF8STRING);
  ERR_clear_error();
  return type > 0;
}

}  // namespace

void append_item(std::string& metadata, std::string_view name, std::string_view value) {
  metadata.append(name).append(": ").append(value).append("\r\n");
}

Result<Items> parse_items(std::string_view metadata) {
  Items items;
  for (TextReader lines(metadata); !lines.empty(); lines.skip('\n')) {
    const std::string_view line = lines.until('\n');
    if (trimmed(line).empty()) continue;
    if (!items.empty() && (line[0] == ' ' || line[0] == '\t')) {
      std::string& value = items.back().second;
      value.append(value.empty() ? "" : " ").append(trimmed(line));
      continue;
    }
    const std::size_t colon = line.find(':');
    const std::string_view name = trimmed(line.substr(0, colon));
    if (colon == std::string_view::npos || !is_token(name)) {
      return Refusal{fmt::format("the metadata line {} is not \"Name: value\"", excerpt(trimmed(line)))};
    }
    if (items.size() == kMaxMetadataItems) {
      return Refusal{fmt::format("the metadata is over the limit of {} items", kMaxMetadataItems)};
    }
    items.emplace_back(name, trimmed(line.substr(colon + 1)));
  }
  return items;
}

bool is_user_item(std::string_view name) {
  const auto starts_with = [name](std::string_view prefix) {
    return equal_ignoring_case(name.substr(0, prefix.size()), prefix);
  };
  return !starts_with("Fcast-") && !starts_with("Saracast-") && !equal_ignoring_case(name, item::kLocation) &&
         !equal_ignoring_case(name, item::kLength) && !equal_ignoring_case(name, item::kEncoding);
}

std::optional<Refusal> check_user_items(const Items& items) {
  std::uint64_t total_bytes = 0;
  for (const auto& [name, value] : items) total_bytes += name.size() + value.size();
  if (items.size() > kMaxUserItems || total_bytes > kMaxUserMetadataBytes) {
    return Refusal{fmt::format("a file's metadata is over the limit of {} items or {} bytes", kMaxUserItems,
                               kMaxUserMetadataBytes)};
  }
  for (const auto& [name, value] : items) {
    if (!is_token(name)) {
      return Refusal{fmt::format("{} is no metadata name: use letters, digits and hyphens", excerpt(name))};
    }
    if (!is_user_item(name)) return Refusal{fmt::format("the metadata name {} is reserved", excerpt(name))};
    if (trimmed(value) != value || !is_plain_utf8(value)) {
      return Refusal{fmt::format(
          "the value of {} must be UTF-8, without control characters or spaces at its ends", excerpt(name))};
    }
  }
  return std::nullopt;
}

}  // namespace saracast::manifest
