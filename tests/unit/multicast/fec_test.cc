#include <doctest/doctest.h>

#include <deque>
#include <utility>

#include "tests/support/noise.h"
#include "transport/fec/redundancy.h"
#include "transport/fec/reed_solomon.h"

namespace saracast::transport {
namespace {

TEST_CASE("blocks tile an object, and differ by one symbol at most") {
  Random random(1);
  for (int n = 0; n < 200; ++n) {
    const Shape shape{static_cast<std::uint16_t>(1 + random.below(1500)),
                      static_cast<std::uint8_t>(1 + random.below(255))};
    const Layout layout(1 + random.below(200000), shape);
    std::uint64_t end = 0;
    for (std::uint32_t block = 0; block < layout.blocks(); ++block) {
      const Range bytes = layout.block_bytes(block);
      REQUIRE(bytes.begin == std::exchange(end, bytes.end));
      REQUIRE((layout.block_at(bytes.begin) == block && layout.block_at(bytes.end - 1) == block));
      REQUIRE(layout.source_count(0) - layout.source_count(block) <= 1);
    }
    CHECK(end == layout.size());
    CHECK(layout.source_count(0) <= shape.block_symbols);
  }
}

TEST_CASE("parity is the Cauchy code over the field of 0x11D") {
  // 1/2 is 0x8E and 1/3 is 0xF4. Symbol 2 is a/2 + b/3, and symbol 3 is a/3 + b/2.
  const Bytes object{1, 0, 0, 1};
  Bytes parity(4);
  encode_parity(Layout(4, {2, 2}), object, 0, 2, parity);
  CHECK(parity == Bytes{0x8E, 0xF4, 0xF4, 0x8E});
}

TEST_CASE("any k symbols rebuild a block, and fewer leave it alone") {
  Random random(2);
  for (int n = 0; n < 60; ++n) {
    const std::string content = testing::noise(1 + random.below(30000), n);
    const Layout layout(content.size(), {static_cast<std::uint16_t>(20 + random.below(100)),
                                         static_cast<std::uint8_t>(1 + random.below(128))});
    const std::uint32_t starved = static_cast<std::uint32_t>(random.below(2 * layout.blocks()));
    Bytes object(content.size(), 0xEE);
    RangeSet held;
    RangeSet expected({0, content.size()});
    std::deque<Bytes> storage;
    std::vector<ParitySymbol> parity;
    for (std::uint32_t block = 0; block < layout.blocks(); ++block) {
      unsigned index = kCodeLength;
      bool skip_one = block == starved;
      for (unsigned source = 0; source < layout.source_count(block); ++source) {
        const Range bytes = layout.symbol_bytes(layout.first_symbol(block) + source);
        if (source > 0 && random.chance(0.7)) {
          std::copy_n(content.begin() + bytes.begin, bytes.size(), object.begin() + bytes.begin);
          held.add(bytes);
          continue;
        }
        if (block == starved) expected.remove(bytes);
        if (std::exchange(skip_one, false)) continue;
        Bytes& symbol = storage.emplace_back(layout.shape().symbol_bytes);
        encode_parity(layout, bytes_of(content), block, --index, symbol);
        parity.insert(parity.end(), 2, {{layout.shape(), block, static_cast<std::uint8_t>(index)}, symbol});
      }
    }
    rebuild_blocks(object, held, parity);
    REQUIRE(held == expected);
    for (const Range& range : held.ranges()) {
      CHECK(text_of(object).substr(range.begin, range.size()) == content.substr(range.begin, range.size()));
    }
  }
}

TEST_CASE("redundancy gives its share to long blocks, more to short ones, and fits the code") {
  const Redundancy usual(0.23);
  CHECK(usual.block_symbols() == 207);
  CHECK(usual.parity_for(207) == 48);
  CHECK(usual.parity_for(1) == 5);
  CHECK(usual.survivable_loss() == doctest::Approx(0.1).epsilon(0.005));
  CHECK(Redundancy().parity_for(207) == 0);
  for (int percent = 1; percent <= 400; percent += 7) {
    const Redundancy redundancy(percent / 100.0);
    for (unsigned sources = 1; sources <= redundancy.block_symbols(); ++sources) {
      REQUIRE(sources + redundancy.parity_for(sources) <= kCodeLength);
    }
    CHECK(Redundancy::ratio_for(redundancy.survivable_loss()) <= redundancy.ratio());
  }
}

}  // namespace
}  // namespace saracast::transport
