#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>

#include "common/bytes.h"
#include "common/range_set.h"

namespace saracast::transport {

// A block has this many distinct symbols: its source symbols first, then parity.
inline constexpr unsigned kCodeLength = 256;
// Larger objects are repaired by retransmission only.
inline constexpr std::uint64_t kMostCodedBytes = 32 * kMiB;

// How a sender cuts objects up. Both are upper bounds.
struct Shape {
  std::uint16_t symbol_bytes = 0;
  std::uint8_t block_symbols = 0;

  auto operator<=>(const Shape&) const = default;
};

// Names one parity symbol of an object.
struct ParityId {
  Shape shape;
  std::uint32_t block = 0;
  // From the block's count of source symbols up to 255.
  std::uint8_t index = 0;

  auto operator<=>(const ParityId&) const = default;
};

// One object's symbols, in as few blocks as the shape allows. The blocks differ by one symbol at most, and
// the longer ones come first. Size and shape must not be zero.
class Layout {
 public:
  Layout(std::uint64_t size, Shape shape)
      : size_(size),
        shape_{static_cast<std::uint16_t>(std::min<std::uint64_t>(shape.symbol_bytes, size)),
               shape.block_symbols},
        symbols_((size - 1) / shape_.symbol_bytes + 1),
        blocks_((symbols_ - 1) / shape_.block_symbols + 1) {}

  [[nodiscard]] std::uint64_t size() const { return size_; }
  // An object shorter than a symbol has a symbol of its own length.
  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] std::uint64_t symbols() const { return symbols_; }
  [[nodiscard]] std::uint32_t blocks() const { return static_cast<std::uint32_t>(blocks_); }

  [[nodiscard]] std::uint64_t first_symbol(std::uint32_t block) const {
    return block * (symbols_ / blocks_) + std::min<std::uint64_t>(block, symbols_ % blocks_);
  }
  [[nodiscard]] unsigned source_count(std::uint32_t block) const {
    return static_cast<unsigned>(symbols_ / blocks_ + (block < symbols_ % blocks_ ? 1 : 0));
  }
  [[nodiscard]] std::uint32_t block_at(std::uint64_t offset) const {
    const std::uint64_t symbol = offset / shape_.symbol_bytes;
    const std::uint64_t shorter = symbols_ / blocks_;
    const std::uint64_t longer_blocks = symbols_ % blocks_;
    return static_cast<std::uint32_t>(
        symbol < longer_blocks * (shorter + 1) ? symbol / (shorter + 1) : (symbol - longer_blocks) / shorter);
  }
  // The object's last symbol may be short; coding pads it with zeros.
  [[nodiscard]] Range symbol_bytes(std::uint64_t symbol) const { return bytes(symbol, symbol + 1); }
  [[nodiscard]] Range block_bytes(std::uint32_t block) const {
    return bytes(first_symbol(block), first_symbol(block + 1));
  }

 private:
  [[nodiscard]] Range bytes(std::uint64_t first, std::uint64_t end) const {
    return {first * shape_.symbol_bytes, std::min(size_, end * shape_.symbol_bytes)};
  }

  std::uint64_t size_;
  Shape shape_;
  std::uint64_t symbols_;
  std::uint64_t blocks_;
};

}  // namespace saracast::transport
