#include "common/range_set.h"

#include <doctest/doctest.h>

#include <bitset>

#include "common/random.h"

namespace saracast {
namespace {

using Model = std::bitset<64>;

Model model_of(Range range) {
  Model model;
  for (std::uint64_t n = range.begin; n < range.end; ++n) model.set(n);
  return model;
}

Model model_of(const RangeSet& set) {
  Model model;
  const Range* previous = nullptr;
  for (const Range& range : set.ranges()) {
    REQUIRE(!range.empty());
    REQUIRE((previous == nullptr || previous->end < range.begin));
    model |= model_of(range);
    previous = &range;
  }
  REQUIRE(set.count() == model.count());
  return model;
}

TEST_CASE("a range set agrees with a bitmap") {
  Random random(1);
  RangeSet set;
  RangeSet earlier;
  for (int step = 0; step < 3000; ++step) {
    const std::uint64_t begin = random.below(54);
    const Range range{begin, begin + random.below(10)};
    const Model before = model_of(set);
    CHECK(set.contains(range) == (model_of(range) & ~before).none());
    CHECK(model_of(set.gaps(range)) == (model_of(range) & ~before));
    CHECK(model_of(set.intersection(earlier)) == (before & model_of(earlier)));
    RangeSet difference = set;
    difference.remove(earlier);
    CHECK(model_of(difference) == (before & ~model_of(earlier)));
    if (random.chance(0.5)) {
      CHECK(set.add(range) == (model_of(range) & ~before).count());
      CHECK(model_of(set) == (before | model_of(range)));
    } else {
      CHECK(set.remove(range) == (model_of(range) & before).count());
      CHECK(model_of(set) == (before & ~model_of(range)));
    }
    if (step % 50 == 0) earlier = set;
  }
}

}  // namespace
}  // namespace saracast
