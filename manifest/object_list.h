// The object list of a CID (RFC 6968, 2.2), such as "97-104,(100=10/2),(101=11/2)".
#pragma once

#include <compare>
#include <string>
#include <string_view>
#include <vector>

#include "common/ids.h"
#include "common/range_set.h"
#include "common/result.h"

namespace saracast::manifest {

// The TOIs of one instance lie within this many of each other (RFC 6968, 3.6).
inline constexpr std::uint64_t kHalfToiSpace = kToiSpace / 2;

// What names an object for life: the TOI and the instance of its first transmission.
struct Identity {
  Toi toi{};
  Ciid ciid{};

  auto operator<=>(const Identity&) const = default;
};

// For each i below `count`, `toi` + i is the object that was first sent as `first.toi` + i.
struct Equivalence {
  Toi toi{};
  Identity first;
  std::uint32_t count = 1;

  // Of a run that doesn't wrap.
  [[nodiscard]] Range tois() const { return {raw(toi), std::uint64_t{raw(toi)} + count}; }
  [[nodiscard]] Range first_tois() const { return {raw(first.toi), std::uint64_t{raw(first.toi)} + count}; }
  bool operator==(const Equivalence&) const = default;
};

struct ObjectList {
  // Values below kToiSpace. The new TOIs of the equivalences are among them.
  RangeSet tois;
  // No two share a TOI or an identity. Encoding takes any order, and runs that wrap. Parsing gives them by
  // rising TOI, as long as they can be without either side wrapping.
  std::vector<Equivalence> equivalences;

  bool operator==(const ObjectList&) const = default;
};

// Adds `count` TOIs from `first` on, wrapping past the highest.
void add_tois(RangeSet& tois, Toi first, std::uint32_t count);

// The union of ranges in any order. Adding them to a set one by one could take quadratic time.
RangeSet union_of(std::vector<Range> ranges);

std::string encode_object_list(const ObjectList& list);
// Refuses a list that spans more than half of the TOI space. Intervals are never expanded.
Result<ObjectList> parse_object_list(std::string_view text);

}  // namespace saracast::manifest
