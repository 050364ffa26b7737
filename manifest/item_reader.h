#pragma once

#include <optional>

#include "manifest/metadata.h"
#include "manifest/text.h"

namespace saracast::manifest {

// Looks items up, whatever the case of their names. It keeps the first fault that it or its caller finds,
// so a parser checks once, when it has finished.
class ItemReader {
 public:
  explicit ItemReader(Items items) : items_(std::move(items)) {}

  // An item that is given twice is a fault: two readers could take it two ways.
  std::optional<std::string_view> text(std::string_view name);

  // `read` takes a TextReader, and must use up the value.
  template <typename Read>
  auto parsed(std::string_view name, Read read) -> std::optional<std::invoke_result_t<Read, TextReader&>> {
    const std::optional<std::string_view> value = text(name);
    if (!value) return std::nullopt;
    TextReader reader(*value);
    auto result = read(reader);
    if (!reader.finished()) refuse_value(name, *value);
    return result;
  }

  template <typename Number>
  std::optional<Number> number(std::string_view name, int base = 10) {
    return parsed(name, [base](TextReader& reader) { return reader.number<Number>(base); });
  }

  // `Digest` is an array of bytes.
  template <typename Digest>
  std::optional<Digest> digest(std::string_view name) {
    const std::optional<std::string_view> value = text(name);
    if (!value) return std::nullopt;
    Digest bytes{};
    if (!from_base64(*value, bytes)) refuse_value(name, *value);
    return bytes;
  }

  // The safe name that a percent-encoded location gives.
  std::string file_name(std::string_view location);

  void refuse(std::string reason);
  void refuse_value(std::string_view name, std::string_view value);
  [[nodiscard]] const std::optional<Refusal>& refusal() const { return refusal_; }
  [[nodiscard]] const Items& items() const { return items_; }

 private:
  Items items_;
  std::optional<Refusal> refusal_;
};

}  // namespace saracast::manifest
