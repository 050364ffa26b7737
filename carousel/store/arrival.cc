#include "carousel/store/arrival.h"

#include <algorithm>
#include <deque>

#include "manifest/limits.h"
#include "transport/fec/reed_solomon.h"

namespace saracast::carousel::storage {

namespace {

Range range_of(const Fragment::Piece& piece) { return {piece.offset, piece.offset + piece.size}; }

// A claimed size gets memory only if it is an ordinary one, or if most of it has come. Otherwise there is
// room for the header.
std::uint64_t memory_for(std::optional<std::uint64_t> size, std::uint64_t arrived_bytes) {
  const std::uint64_t plausible = std::max<std::uint64_t>(Buffer::kPooledBytes, 2 * arrived_bytes);
  if (size && *size <= std::min(plausible, transport::kMostCodedBytes)) return *size;
  return std::min({size.value_or(UINT64_MAX), arrived_bytes, manifest::kMaxMetadataBytes + kKiB});
}

}  // namespace

Arrival::Arrival(const Spool& spool, ObjectKey key, const Fragment& fragment)
    : fragment_(fragment), size_(fragment.object_size) {
  const std::vector<Fragment::Piece>& pieces = fragment.pieces;
  if (size_ == fragment.bytes.size() && pieces.size() == 1 && !pieces[0].parity &&
      range_of(pieces[0]) == Range{0, *size_}) {
    memory_ = fragment.bytes.view();
    arrived_.add({0, *size_});
    return;
  }
  log_ = spool.open(key);
  if (log_ && !size_) size_ = log_->object_size();
  load(memory_for(size_, fragment.bytes.size() + (log_ ? log_->size() : 0)));
}

void Arrival::load(std::size_t length) {
  buffer_ = Buffer(length);
  buffer_.resize(length);
  memory_ = buffer_.view();
  const bool decodable = size_ == length && length > 0;
  std::vector<transport::ParitySymbol> parity;
  const auto take = [&](const Fragment::Piece& piece, ByteView bytes) {
    if (piece.parity) return parity.push_back({*piece.parity, bytes});
    arrived_.add({piece.offset, std::min(range_of(piece).end, size_.value_or(UINT64_MAX))});
    if (piece.offset >= length) return;
    std::copy_n(bytes.begin(), std::min<std::uint64_t>(bytes.size(), length - piece.offset),
                buffer_.span().begin() + piece.offset);
  };
  std::deque<Bytes> spooled_parity;
  for (std::size_t i = 0; log_ && i < log_->records().size(); ++i) {
    const SpoolLog::Record& record = log_->records()[i];
    if (record.piece.parity ? !decodable : record.piece.offset >= length) {
      if (!record.piece.parity) take(record.piece, {});
    } else if (const auto bytes = log_->payload(record)) {
      take(record.piece,
           record.piece.parity ? spooled_parity.emplace_back(bytes->begin(), bytes->end()) : *bytes);
    }
  }
  each_piece(fragment_, take);
  if (decodable && !is_whole()) transport::rebuild_blocks(buffer_.span(), arrived_, parity);
}

std::optional<ByteView> Arrival::bytes(Range range) const {
  if (range.empty()) return ByteView();
  if (range.end > memory_.size() || !has(range)) return std::nullopt;
  return memory_.subspan(range.begin, range.size());
}

bool Arrival::stream(std::uint64_t offset, const manifest::ByteSink& sink) {
  if (offset < memory_.size()) sink(memory_.subspan(offset));
  offset = std::max<std::uint64_t>(offset, memory_.size());
  if (offset >= *size_) return true;

  struct Stretch {
    Range range;
    // Null for bytes of the fragment.
    const SpoolLog::Record* record;
    ByteView bytes;
  };
  std::vector<Stretch> stretches;
  each_piece(fragment_, [&](const Fragment::Piece& piece, ByteView bytes) {
    if (!piece.parity) stretches.push_back({range_of(piece), nullptr, bytes});
  });
  for (std::size_t i = 0; log_ && i < log_->records().size(); ++i) {
    const SpoolLog::Record& record = log_->records()[i];
    if (!record.piece.parity) stretches.push_back({range_of(record.piece), &record, {}});
  }
  std::stable_sort(stretches.begin(), stretches.end(),
                   [](const Stretch& a, const Stretch& b) { return a.range.begin < b.range.begin; });
  for (const Stretch& stretch : stretches) {
    const std::uint64_t end = std::min(stretch.range.end, *size_);
    if (stretch.range.begin > offset || end <= offset) continue;
    const auto bytes = stretch.record ? log_->payload(*stretch.record) : stretch.bytes;
    if (!bytes) continue;
    sink(bytes->subspan(offset - stretch.range.begin, end - offset));
    offset = end;
  }
  return offset == *size_;
}

}  // namespace saracast::carousel::storage
