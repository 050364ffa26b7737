#include "carousel/receive/assembler.h"

#include <algorithm>

namespace saracast::carousel {
namespace {

// Holds a whole window of a one-way sender.
constexpr std::size_t kAssemblyBytes = 46 * kMiB;
constexpr std::size_t kBufferGrowth = 8;
// Tiny packets must not make the list of pieces outweigh the bytes.
constexpr std::size_t kMostPieces = 8192;

}  // namespace

Fragment Assembler::take(ObjectKey key) {
  auto node = fragments_.extract(key);
  last_ = fragments_.end();
  if (node.empty()) return {};
  memory_bytes_ -= memory_of(node.mapped());
  const bool large = node.mapped().bytes.size() > Buffer::kPooledBytes / 2;
  if (large || large_source_ == key.source) large_source_ = large ? std::optional(key.source) : std::nullopt;
  return std::move(node.mapped());
}

void Assembler::make_room(ObjectKey key, std::size_t bytes) {
  auto at = fragments_.find(key);
  if (at != fragments_.end() &&
      (at->second.bytes.size() + bytes > Buffer::kPooledBytes || at->second.pieces.size() >= kMostPieces)) {
    spill_(key, take(key));
  }
  while (memory_bytes_ > kAssemblyBytes - Buffer::kPooledBytes) {
    const auto largest = std::max_element(
        fragments_.begin(), fragments_.end(),
        [](const auto& a, const auto& b) { return memory_of(a.second) < memory_of(b.second); });
    const ObjectKey largest_key = largest->first;
    spill_(largest_key, take(largest_key));
  }
  last_ = fragments_.try_emplace(key).first;
  Buffer& buffer = last_->second.bytes;
  if (buffer.size() + bytes <= buffer.capacity()) return;
  std::size_t capacity = std::max(buffer.size() + bytes, kBufferGrowth * buffer.size());
  const bool expect_large = large_source_ == key.source && memory_bytes_ < kAssemblyBytes / 4;
  if (expect_large || capacity > Buffer::kPooledBytes / 4) capacity = Buffer::kPooledBytes;
  Buffer grown(capacity);
  grown.append(buffer.view());
  memory_bytes_ += grown.capacity() - buffer.capacity();
  buffer = std::move(grown);
}

void Assembler::add(ObjectKey key, const Fragment::Piece& piece, ByteView bytes) {
  if (last_ == fragments_.end() || last_->first != key) last_ = fragments_.find(key);
  if (last_ == fragments_.end() ||
      last_->second.bytes.size() + bytes.size() > last_->second.bytes.capacity() ||
      last_->second.pieces.size() >= kMostPieces || memory_bytes_ > kAssemblyBytes) {
    make_room(key, bytes.size());
  }
  Fragment& fragment = last_->second;
  fragment.bytes.append(bytes);
  if (!fragment.pieces.empty()) {
    Fragment::Piece& previous = fragment.pieces.back();
    if (!piece.parity && !previous.parity && previous.offset + previous.size == piece.offset) {
      previous.size += piece.size;
      return;
    }
  }
  memory_bytes_ -= memory_of(fragment);
  fragment.pieces.push_back(piece);
  memory_bytes_ += memory_of(fragment);
}

}  // namespace saracast::carousel
