#include "transport/multicast/receive/session.h"

namespace saracast::transport {
namespace {

// After this many rounds with no use in what came, the receiver names the bytes that it lacks.
constexpr std::uint8_t kMostVainRounds = 4;

}  // namespace

bool Session::set_size(std::uint64_t size) {
  if (size_.value_or(size) != size || held_.limit() > size) return false;
  size_ = size;
  return true;
}

unsigned Session::missing_symbols(const Layout& layout, std::uint32_t block) const {
  const Range bytes = layout.block_bytes(block);
  const std::uint64_t symbol_bytes = layout.shape().symbol_bytes;
  std::uint64_t present = 0;
  for (auto run = held_.first_from(bytes.begin); run && run->begin < bytes.end;
       run = held_.first_from(run->end)) {
    const std::uint64_t first = (run->begin + symbol_bytes - 1) / symbol_bytes;
    const std::uint64_t end =
        run->end >= bytes.end ? layout.first_symbol(block + 1) : run->end / symbol_bytes;
    present += end > first ? end - first : 0;
  }
  return layout.source_count(block) - static_cast<unsigned>(present);
}

unsigned Session::shortfall(const Layout& layout, std::uint32_t block) const {
  const unsigned missing = missing_symbols(layout, block);
  const auto found = blocks_.find(block);
  const bool usable = found != blocks_.end() && layout_ && layout_->shape() == layout.shape();
  return missing - (usable ? std::min<unsigned>(missing, found->second.parity_count) : 0);
}

void Session::settle(const Layout& layout, std::uint32_t block) {
  const auto found = blocks_.find(block);
  if (found == blocks_.end()) return;
  found->second.vain_rounds = 0;
  if (shortfall(layout, block) > 0) return;
  held_.add(layout.block_bytes(block));
  blocks_.erase(found);
}

bool Session::add_data(Range bytes) {
  if (bytes.end > size_.value_or(kMostBytes)) return false;
  // At the limit, only what closes a hole is taken.
  if (held_.ranges().size() >= kMostHoles && bytes.begin > 0 && !held_.contains(bytes.begin - 1))
    return false;
  if (held_.add(bytes) == 0) return false;
  if (layout_) {
    const std::uint32_t last = layout_->block_at(bytes.end - 1);
    for (std::uint32_t block = layout_->block_at(bytes.begin); block <= last; ++block)
      settle(*layout_, block);
  }
  return true;
}

bool Session::add_parity(const ParityId& id) {
  if (!size_ || id.shape.symbol_bytes == 0 || id.shape.block_symbols == 0 || *size_ == 0) return false;
  if (!layout_ || layout_->shape() != id.shape) {
    // The sender was restarted with other settings.
    if (layout_) blocks_.clear();
    layout_.emplace(*size_, id.shape);
  }
  if (id.block >= layout_->blocks() || id.index < layout_->source_count(id.block) ||
      held_.contains(layout_->block_bytes(id.block)) || blocks_.size() >= kMostHoles) {
    return false;
  }
  Block& block = blocks_[id.block];
  if (block.parity[id.index]) return false;
  block.parity.set(id.index);
  ++block.parity_count;
  settle(*layout_, id.block);
  return true;
}

void Session::merge(const Session& other) {
  if (other.size_ && !set_size(*other.size_)) return;
  for (const Range& range : other.held_.ranges()) add_data(range);
  if (!other.layout_) return;
  for (const auto& [number, block] : other.blocks_) {
    for (unsigned index = 0; index < kCodeLength; ++index) {
      if (block.parity[index]) add_parity({other.layout_->shape(), number, static_cast<std::uint8_t>(index)});
    }
  }
}

double Session::progress() const {
  return size_ > 0U ? static_cast<double>(held_.count()) / static_cast<double>(size_.value_or(1)) : 0;
}

double Session::worst_block_share(Shape shape) const {
  if (!size_ || *size_ == 0 || *size_ > kMostCodedBytes) return 1;
  const Layout layout(*size_, shape);
  double worst = 1;
  for (std::uint32_t block = 0; block < std::min<std::size_t>(layout.blocks(), kMostHoles); ++block) {
    worst = std::min(worst, 1 - static_cast<double>(shortfall(layout, block)) / layout.source_count(block));
  }
  return worst;
}

Wants::Part Session::coded_wants(Shape shape, std::uint64_t limit) const {
  Wants::Part part;
  if (!size_ || *size_ == 0) return part;
  const Layout layout(*size_, shape);
  if (*size_ > kMostCodedBytes || layout.blocks() > kMostHoles) {
    part.holes = held_.gaps({0, std::min(limit, *size_)});
    return part;
  }
  for (std::uint32_t number = 0; number < layout.blocks(); ++number) {
    const Range bytes = layout.block_bytes(number);
    if (bytes.end > limit) break;
    if (held_.contains(bytes)) continue;
    const unsigned count = shortfall(layout, number);
    const auto block = blocks_.find(number);
    const bool spent = block != blocks_.end() && (block->second.parity[kCodeLength - 1] ||
                                                  block->second.vain_rounds >= kMostVainRounds);
    // A larger count would use up the parity that the rest of the group needs.
    if (!spent && count <= (kCodeLength - shape.block_symbols) * 7U / 8) {
      part.blocks[number] = static_cast<std::uint8_t>(count);
      continue;
    }
    // The parity in hand makes up for the last of the holes.
    std::uint64_t left = std::uint64_t{count} * layout.shape().symbol_bytes;
    const RangeSet gaps = held_.gaps(bytes);
    for (const Range& gap : gaps.ranges()) {
      left -= part.holes.add(Range{gap.begin, gap.begin + std::min(left, gap.size())});
    }
  }
  return part;
}

void Session::note_asked(const Wants::Part& part) {
  for (const auto& [number, count] : part.blocks) {
    std::uint8_t& rounds = blocks_[number].vain_rounds;
    if (rounds < kMostVainRounds) ++rounds;
  }
}

}  // namespace saracast::transport
