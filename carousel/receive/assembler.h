#pragma once

#include <functional>
#include <map>

#include "carousel/store/store.h"

namespace saracast::carousel {

// Gathers each object's bytes in memory, in the order that they come, within a budget. A buffer grows with
// what has really arrived, and what doesn't fit is given up to be spooled.
class Assembler {
 public:
  using Spill = std::function<void(ObjectKey, Fragment)>;

  explicit Assembler(Spill spill) : spill_(std::move(spill)) {}

  void add(ObjectKey key, const Fragment::Piece& piece, ByteView bytes);
  // Empty if nothing of the object is in memory.
  Fragment take(ObjectKey key);

  [[nodiscard]] std::size_t memory_bytes() const { return memory_bytes_; }

 private:
  using Fragments = std::map<ObjectKey, Fragment>;

  void make_room(ObjectKey key, std::size_t bytes);

  Spill spill_;
  Fragments fragments_;
  // The last one added to.
  Fragments::iterator last_ = fragments_.end();
  std::size_t memory_bytes_ = 0;
  // A source whose last object was large. Its next one starts in a large buffer, which saves copying.
  std::optional<CarouselId> large_source_;
};

// The memory that a fragment takes.
inline std::size_t memory_of(const Fragment& fragment) {
  return fragment.bytes.capacity() + fragment.pieces.capacity() * sizeof(Fragment::Piece);
}

}  // namespace saracast::carousel
