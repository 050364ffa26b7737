#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace saracast {

// The numbers from `begin` up to, but without, `end`.
struct Range {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  [[nodiscard]] std::uint64_t size() const { return end - begin; }
  [[nodiscard]] bool empty() const { return begin >= end; }
  bool operator==(const Range&) const = default;
};

// A set of numbers (byte offsets, TOIs) held as sorted ranges that neither touch nor overlap.
// Adding at the upper end takes constant time.
class RangeSet {
 public:
  RangeSet() = default;
  explicit RangeSet(Range range) { add(range); }

  // Both return how many numbers the set gained or lost.
  std::uint64_t add(Range range);
  std::uint64_t remove(Range range);
  void add(std::uint64_t value) { add(Range{value, value + 1}); }
  void remove(std::uint64_t value) { remove(Range{value, value + 1}); }
  void add(const RangeSet& other);
  void remove(const RangeSet& other);
  void clear() { *this = {}; }

  [[nodiscard]] bool contains(Range range) const;
  [[nodiscard]] bool contains(std::uint64_t value) const { return contains(Range{value, value + 1}); }
  // The parts of `within` that are not in the set.
  [[nodiscard]] RangeSet gaps(Range within) const;
  [[nodiscard]] RangeSet intersection(const RangeSet& other) const;
  // The first stretch of members at or above `from`.
  [[nodiscard]] std::optional<Range> first_from(std::uint64_t from) const;
  // The lowest number that is not a member.
  [[nodiscard]] std::uint64_t prefix() const { return empty() || ranges_[0].begin > 0 ? 0 : ranges_[0].end; }
  // The number after the highest member.
  [[nodiscard]] std::uint64_t limit() const { return empty() ? 0 : ranges_.back().end; }

  [[nodiscard]] bool empty() const { return ranges_.empty(); }
  [[nodiscard]] std::uint64_t count() const { return count_; }
  [[nodiscard]] const std::vector<Range>& ranges() const { return ranges_; }
  bool operator==(const RangeSet&) const = default;

 private:
  // The index of the first range that ends above `value`.
  [[nodiscard]] std::size_t index_above(std::uint64_t value) const;

  std::vector<Range> ranges_;
  std::uint64_t count_ = 0;
};

}  // namespace saracast
