#include "common/range_set.h"

#include <algorithm>

namespace saracast {

std::size_t RangeSet::index_above(std::uint64_t value) const {
  const auto found = std::partition_point(ranges_.begin(), ranges_.end(),
                                          [value](const Range& range) { return range.end <= value; });
  return static_cast<std::size_t>(found - ranges_.begin());
}

std::uint64_t RangeSet::add(Range range) {
  if (range.empty()) return 0;
  if (!empty() && ranges_.back().end == range.begin) {
    ranges_.back().end = range.end;
    count_ += range.size();
    return range.size();
  }
  const auto first = ranges_.begin() + (range.begin == 0 ? 0 : index_above(range.begin - 1));
  auto last = first;
  std::uint64_t absorbed = 0;
  for (; last != ranges_.end() && last->begin <= range.end; ++last) {
    range = {std::min(range.begin, last->begin), std::max(range.end, last->end)};
    absorbed += last->size();
  }
  if (first == last) {
    ranges_.insert(first, range);
  } else {
    *first = range;
    ranges_.erase(first + 1, last);
  }
  count_ += range.size() - absorbed;
  return range.size() - absorbed;
}

std::uint64_t RangeSet::remove(Range range) {
  if (range.empty()) return 0;
  const auto first = ranges_.begin() + index_above(range.begin);
  auto last = first;
  std::uint64_t removed = 0;
  for (; last != ranges_.end() && last->begin < range.end; ++last) {
    removed += std::min(last->end, range.end) - std::max(last->begin, range.begin);
  }
  if (first == last) return 0;
  const Range below{first->begin, range.begin};
  const Range above{range.end, (last - 1)->end};
  auto kept = first;
  if (!below.empty()) *kept++ = below;
  if (!above.empty() && kept == last) {
    ranges_.insert(last, above);
  } else {
    if (!above.empty()) *kept++ = above;
    ranges_.erase(kept, last);
  }
  count_ -= removed;
  return removed;
}

void RangeSet::add(const RangeSet& other) {
  for (const Range& range : other.ranges_) add(range);
}

void RangeSet::remove(const RangeSet& other) {
  if (!empty()) *this = intersection(other.gaps({0, limit()}));
}

bool RangeSet::contains(Range range) const {
  if (range.empty()) return true;
  const std::size_t at = index_above(range.begin);
  return at < ranges_.size() && ranges_[at].begin <= range.begin && range.end <= ranges_[at].end;
}

RangeSet RangeSet::gaps(Range within) const {
  RangeSet gaps;
  std::uint64_t from = within.begin;
  for (std::size_t at = index_above(from); at < ranges_.size() && ranges_[at].begin < within.end; ++at) {
    gaps.add({from, ranges_[at].begin});
    from = ranges_[at].end;
  }
  gaps.add({from, within.end});
  return gaps;
}

RangeSet RangeSet::intersection(const RangeSet& other) const {
  RangeSet both;
  auto a = ranges_.begin();
  auto b = other.ranges_.begin();
  while (a != ranges_.end() && b != other.ranges_.end()) {
    both.add({std::max(a->begin, b->begin), std::min(a->end, b->end)});
    ++(a->end < b->end ? a : b);
  }
  return both;
}

std::optional<Range> RangeSet::first_from(std::uint64_t from) const {
  const std::size_t at = index_above(from);
  if (at == ranges_.size()) return std::nullopt;
  return Range{std::max(from, ranges_[at].begin), ranges_[at].end};
}

}  // namespace saracast
