#include "transport/multicast/send/window.h"

#include <utility>

namespace saracast::transport {

Window::Window(std::vector<std::shared_ptr<const Pass>> passes, std::optional<std::uint64_t> seed)
    : passes_(std::move(passes)) {
  if (seed) {
    random_.emplace(*seed);
    rounds_ = kCodeLength;
  }
  for (const auto& pass : passes_) {
    for (std::uint32_t strand = 0; strand < pass->strands(); ++strand) {
      const auto phase = static_cast<std::uint32_t>(random_ ? random_->below(rounds_) : 0);
      threads_.push_back(
          {.pass = pass.get(), .strand = strand, .length = pass->length(strand), .phase = phase});
      packets_ += pass->length(strand);
    }
  }
  begin_round();
}

void Window::begin_round() {
  ++round_;
  at_ = 0;
  // A new order each round, so that loss with a period can't keep hitting one block.
  if (random_) {
    for (std::size_t n = threads_.size(); n > 1; --n) std::swap(threads_[n - 1], threads_[random_->below(n)]);
  }
}

std::optional<Emission> Window::next() {
  while (sent_ < packets_) {
    if (at_ == threads_.size()) begin_round();
    Thread& thread = threads_[at_];
    if (thread.sent < (round_ * thread.length + thread.phase) / rounds_) {
      ++sent_;
      return thread.pass->packet(thread.strand, thread.sent++);
    }
    ++at_;
  }
  return std::nullopt;
}

std::optional<Cursor> Window::cursor() const {
  if (random_ || sent_ == packets_) return std::nullopt;
  const Thread& thread = threads_[at_];
  return Cursor{thread.pass->toi(), thread.pass->offset_before(thread.strand, thread.sent)};
}

}  // namespace saracast::transport
