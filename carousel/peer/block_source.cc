#include "carousel/peer/block_source.h"

#include <algorithm>

#include "carousel/peer/file_checksum.h"

namespace saracast::carousel::peering {
namespace {

constexpr std::uint64_t kReadBlockBytes = 2 * kMiB;
constexpr std::uint64_t kBlocksAhead = 2;
constexpr std::size_t kMostReadBlocks = 8;
// Reading ahead waits until this much of a block has gone, so that a peer that never answers costs one block.
constexpr std::uint64_t kReadAheadAfterBytes = 16 * kKiB;
// A checksum is summed in pieces that stay in the cache, and in steps that let other sessions' reads in.
constexpr std::uint64_t kSumPieceBytes = 256 * kKiB;
constexpr std::uint64_t kSumStepBytes = 8 * kMiB;

}  // namespace

struct BlockSource::Summing {
  FileChecksum checksum;
  Bytes result{};
};

BlockSource::BlockSource(const Lanes& lanes, Original original)
    : lanes_(lanes),
      original_(std::make_shared<Original>(std::move(original))),
      metadata_(original_->metadata) {
  open_ = metadata_.checksum_type == transport::ChecksumType::kNone || !metadata_.checksum.empty();
  if (!open_) sum_from(0, std::make_shared<Summing>(Summing{FileChecksum(metadata_.checksum_type)}));
}

void BlockSource::sum_from(std::uint64_t offset, const std::shared_ptr<Summing>& summing) {
  const std::uint64_t end = std::min(metadata_.entry.size, offset + kSumStepBytes);
  const bool last = end == metadata_.entry.size;
  const auto sum = [original = original_, summing, offset, end, last] {
    Buffer piece(std::min(kSumPieceBytes, end - offset));
    for (std::uint64_t at = offset; at < end; at += piece.size()) {
      piece.resize(std::min(kSumPieceBytes, end - at));
      original->read(at, piece.span());
      summing->checksum.update(piece.view());
    }
    if (last) summing->result = summing->checksum.finish();
    if (last && original->remember) original->remember(summing->result);
  };
  chores_.run(lanes_.reader, sum, [this, summing, end, last] {
    if (!last) return sum_from(end, summing);
    metadata_.checksum = summing->result;
    open_ = true;
  });
}

ByteView BlockSource::read(std::uint64_t offset) {
  const std::uint64_t index = offset / kReadBlockBytes;
  const std::uint64_t within = offset % kReadBlockBytes;
  const Block& block = fetch(index);
  if (within >= kReadAheadAfterBytes && ahead_of_ != index) {
    ahead_of_ = index;
    for (std::uint64_t next = index + 1; next <= index + kBlocksAhead && next * kReadBlockBytes < size();
         ++next)
      fetch(next);
  }
  return block.ready ? block.bytes->view().subspan(within) : ByteView();
}

BlockSource::Block& BlockSource::fetch(std::uint64_t index) {
  Block& block = blocks_[index];
  block.last_use = ++uses_;
  if (block.bytes) return block;

  if (blocks_.size() > kMostReadBlocks) {
    blocks_.erase(std::min_element(blocks_.begin(), blocks_.end(), [](const auto& a, const auto& b) {
      return a.second.last_use < b.second.last_use;
    }));
  }
  const std::uint64_t offset = index * kReadBlockBytes;
  const std::uint64_t bytes = std::min(kReadBlockBytes, metadata_.entry.size - offset);
  block.bytes = std::make_shared<Buffer>(bytes);
  block.bytes->resize(bytes);
  chores_.run(
      lanes_.reader,
      [original = original_, buffer = block.bytes, offset] { original->read(offset, buffer->span()); },
      [this, index, buffer = block.bytes] {
        if (const auto found = blocks_.find(index); found != blocks_.end() && found->second.bytes == buffer)
          found->second.ready = true;
      });
  return block;
}

void BlockSource::release(std::uint64_t offset) {
  // A block that is needed again after all stays, or it might never be there when the sender looks.
  if (offset <= released_) return;
  released_ = offset;
  blocks_.erase(blocks_.begin(), blocks_.lower_bound(offset / kReadBlockBytes));
}

void BlockSource::remove_original() { chores_.run_last(lanes_.writer, original_->remove); }

}  // namespace saracast::carousel::peering
