// Byte containers, and big-endian reading and writing that cannot run past an end.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace saracast {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using ByteSpan = std::span<std::uint8_t>;

inline constexpr std::uint64_t kKiB = 1024;
inline constexpr std::uint64_t kMiB = 1024 * kKiB;

inline ByteView bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view text_of(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

// A read past the end gives zeros and clears ok(), so a parser checks once, when it has finished.
class ByteReader {
 public:
  explicit ByteReader(ByteView bytes) : rest_(bytes) {}

  // An unsigned integer of up to 8 bytes.
  std::uint64_t uint(std::size_t width) {
    std::uint64_t value = 0;
    for (const std::uint8_t byte : take(width)) value = value << 8 | byte;
    return value;
  }
  std::uint8_t u8() { return static_cast<std::uint8_t>(uint(1)); }
  std::uint16_t u16() { return static_cast<std::uint16_t>(uint(2)); }
  std::uint32_t u32() { return static_cast<std::uint32_t>(uint(4)); }
  std::uint64_t u64() { return uint(8); }

  // A self-delimiting number (RFC 6256). One above `most`, or longer than 10 bytes, fails.
  std::uint64_t sdnv(std::uint64_t most = UINT64_MAX);

  ByteView take(std::uint64_t count) {
    if (count > rest_.size()) {
      fail();
      return {};
    }
    const ByteView taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  ByteView take_rest() { return take(rest_.size()); }

  void fail() {
    ok_ = false;
    rest_ = {};
  }
  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] std::size_t left() const { return rest_.size(); }

 private:
  ByteView rest_;
  bool ok_ = true;
};

// Appends to a vector. With capacity reserved, it doesn't allocate.
class ByteWriter {
 public:
  explicit ByteWriter(Bytes& out) : out_(out) {}

  // The low `width` bytes of `value`; a width above 8 is filled with leading zeros.
  void uint(std::uint64_t value, std::size_t width) {
    while (width-- > 0) out_.push_back(width < 8 ? static_cast<std::uint8_t>(value >> (8 * width)) : 0);
  }
  void u8(std::uint8_t value) { out_.push_back(value); }
  void u16(std::uint16_t value) { uint(value, 2); }
  void u32(std::uint32_t value) { uint(value, 4); }
  void u64(std::uint64_t value) { uint(value, 8); }
  void sdnv(std::uint64_t value);
  void put(ByteView bytes) { out_.insert(out_.end(), bytes.begin(), bytes.end()); }

 private:
  Bytes& out_;
};

std::size_t sdnv_size(std::uint64_t value);

}  // namespace saracast
