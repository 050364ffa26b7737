#include "transport/multicast/send/pass.h"

#include "transport/fec/reed_solomon.h"

namespace saracast::transport {
namespace {

// With its head, a receiver can use what it has of a pack and name what it lacks. The copies may add this
// share to an object, within these bounds.
constexpr double kHeadCopyShare = 0.025;
constexpr double kLeastHeadCopies = 1;
constexpr double kMostHeadCopies = 5;

}  // namespace

Pass::Pass(Toi toi, std::shared_ptr<const SessionBytes> object, const PassPlan& plan)
    : toi_(toi),
      object_(std::move(object)),
      layout_(object_->view().size(), {plan.symbol_bytes, plan.redundancy->block_symbols()}),
      head_only_(plan.head_only),
      head_symbols_(static_cast<std::uint32_t>(
          (std::max<std::size_t>(object_->head_bytes, 1) - 1) / plan.symbol_bytes + 1)) {
  // A REPAIR gives the size too, so METADATA needs copies only where there is no parity.
  const bool guard_metadata = plan.guard_head && plan.redundancy->ratio() <= 0;
  strands_.push_back({.length = guard_metadata ? 3U : 1U});
  if (head_only_) {
    strands_.push_back({.kind = Strand::Kind::kHead, .length = head_symbols_});
    return;
  }
  for (std::uint32_t block = 0; block < layout_.blocks(); ++block) {
    add_block(block, plan);
    // Again, for those who lost it or joined late.
    if (block % 4 == 3) strands_.push_back({.length = 1, .block = block + 1});
  }
  if (plan.guard_head && layout_.symbols() > head_symbols_) {
    const double copies = kHeadCopyShare * static_cast<double>(layout_.symbols()) / head_symbols_;
    strands_.push_back({.kind = Strand::Kind::kHead,
                        .length = head_symbols_ * static_cast<std::uint32_t>(std::clamp(
                                                      copies, kLeastHeadCopies, kMostHeadCopies))});
  }
}

void Pass::add_block(std::uint32_t block, const PassPlan& plan) {
  const unsigned sources = layout_.source_count(block);
  const unsigned length =
      sources + (layout_.size() <= kMostCodedBytes ? plan.redundancy->parity_for(sources) : 0);
  const auto start = static_cast<unsigned>(plan.turn * length % kCodeLength);
  strands_.push_back({Strand::Kind::kBlock, length, block, start, parity_.size()});
  // The strand may run off the end of the code and start again: two stretches of parity at most.
  const unsigned end = start + length;
  for (const Range indexes : {Range{std::max(start, sources), std::min(end, kCodeLength)},
                              Range{sources, end > kCodeLength ? end - kCodeLength : 0}}) {
    if (indexes.empty()) continue;
    const std::size_t at = parity_.size();
    parity_.resize(at + indexes.size() * layout_.shape().symbol_bytes);
    encode_parity(layout_, object_->view(), block, static_cast<unsigned>(indexes.begin),
                  ByteSpan(parity_).subspan(at));
  }
}

Emission Pass::packet(std::size_t strand, std::uint32_t step) const {
  const Strand& from = strands_[strand];
  if (from.kind == Strand::Kind::kMetadata) return Emission::metadata(toi_, layout_.size());
  if (from.kind == Strand::Kind::kHead) {
    return Emission::data(toi_, object_->view(), layout_.symbol_bytes(step % head_symbols_));
  }
  const unsigned sources = layout_.source_count(from.block);
  const unsigned index = (from.start + step) % kCodeLength;
  if (index < sources) {
    return Emission::data(toi_, object_->view(),
                          layout_.symbol_bytes(layout_.first_symbol(from.block) + index));
  }
  const unsigned first_parity = std::max(from.start, sources);
  const unsigned row =
      index >= first_parity ? index - first_parity : kCodeLength - first_parity + index - sources;
  const std::size_t symbol_bytes = layout_.shape().symbol_bytes;
  return Emission::parity_symbol(
      toi_, layout_, from.block, index,
      ByteView(parity_).subspan(from.parity_at + row * symbol_bytes, symbol_bytes));
}

std::uint64_t Pass::offset_before(std::size_t strand, std::uint32_t step) const {
  const Strand& from = strands_[strand];
  if (from.block == layout_.blocks()) return layout_.size();
  const unsigned sent =
      from.kind == Strand::Kind::kBlock ? std::min(step, layout_.source_count(from.block) - 1) : 0;
  return layout_.symbol_bytes(layout_.first_symbol(from.block) + sent).begin;
}

}  // namespace saracast::transport
