#include "manifest/text.h"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <algorithm>

namespace saracast::manifest {

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r";
  const std::size_t first = text.find_first_not_of(kBlanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlanks) + 1 - first);
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [&](char x, char y) { return lower(x) == lower(y); });
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kShownBytes = 100;
  return fmt::format("\"{}{}\"", text.substr(0, kShownBytes), text.size() > kShownBytes ? "..." : "");
}

std::string to_base64(ByteView bytes) {
  // OpenSSL ends the text with a NUL, for which a string always has room.
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()), bytes.data(),
                  static_cast<int>(bytes.size()));
  return text;
}

bool from_base64(std::string_view text, ByteSpan out) {
  if (text.size() != (out.size() + 2) / 3 * 4) return false;
  if (text.empty()) return true;
  Bytes padded(text.size() / 4 * 3);
  const int decoded = EVP_DecodeBlock(padded.data(), bytes_of(text).data(), static_cast<int>(text.size()));
  std::copy_n(padded.begin(), out.size(), out.begin());
  // OpenSSL lets stray padding and spare bits through.
  return decoded > 0 && to_base64(out) == text;
}

std::string to_hex(ByteView bytes) {
  std::string text;
  for (const std::uint8_t byte : bytes) text += fmt::format("{:02x}", byte);
  return text;
}

}  // namespace saracast::manifest
