#include <fmt/core.h>
#include <iconv.h>

#include <stdexcept>

#include "carousel/tools/input_file.h"
#include "saracast/tools.h"

namespace saracast {
namespace {

constexpr std::size_t kMaxTextFileBytes = 16 * kMiB;

// Null for UTF-8. Without a mark, UTF-16 shows by the zero byte of its first character.
const char* wide_encoding_of(std::string_view text) {
  using namespace std::string_view_literals;
  if (text.starts_with("\xFF\xFE\0\0"sv) || text.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) return "UTF-16";
  if (text.size() < 2 || (text[0] == '\0') == (text[1] == '\0')) return nullptr;
  return text[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
}

std::string converted_to_utf8(const std::string& path, std::string wide, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::invalid_argument(fmt::format("{} is in {}: save it as UTF-8", path, encoding));
  }
  std::string text(2 * wide.size(), '\0');
  char* in = wide.data();
  char* out = text.data();
  std::size_t in_left = wide.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) throw std::invalid_argument(fmt::format("{} is not text in UTF-8 or {}", path, encoding));
  text.resize(text.size() - out_left);
  return text;
}

std::string with_lf_endings(std::string_view text) {
  std::string lines;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text.substr(at, 2) != "\r\n") lines += text[at] == '\r' ? '\n' : text[at];
  }
  return lines;
}

}  // namespace

std::string read_text_file(const std::string& path) {
  Bytes bytes;
  carousel::InputFile(path).fill(bytes, kMaxTextFileBytes + 1);
  if (bytes.size() > kMaxTextFileBytes) {
    throw std::invalid_argument(fmt::format("{} is too large to be a key or a configuration", path));
  }
  std::string text(text_of(bytes));
  if (const char* encoding = wide_encoding_of(text)) text = converted_to_utf8(path, text, encoding);
  // Files that were joined with cat have a mark at the start of each.
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  text = with_lf_endings(text);
  for (std::size_t at = 0; (at = text.find(kByteOrderMark, at)) != std::string::npos;) {
    if (at == 0 || text[at - 1] == '\n') {
      text.erase(at, kByteOrderMark.size());
    } else {
      ++at;
    }
  }
  return text;
}

}  // namespace saracast
