#pragma once

#include <bitset>
#include <map>
#include <optional>
#include <vector>

#include "transport/fec/layout.h"
#include "transport/wire/extension_need.h"

namespace saracast::transport {

// What has arrived of one object. It keeps account only: the bytes are the sink's.
class Session {
 public:
  static constexpr std::uint64_t kMostBytes = std::uint64_t{1} << 40;
  static constexpr std::size_t kMostHoles = 16384;

  // False if what has arrived contradicts that size.
  [[nodiscard]] bool set_size(std::uint64_t size);
  // Both return whether that is news, and so worth storing. Parity needs the size set.
  bool add_data(Range bytes);
  bool add_parity(const ParityId& id);
  void merge(const Session& other);

  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }
  // The bytes that have arrived or can be rebuilt.
  [[nodiscard]] const RangeSet& held() const { return held_; }
  [[nodiscard]] bool complete() const { return size_ == held_.count(); }
  [[nodiscard]] double progress() const;
  // For the block that is furthest from being rebuilt: the symbols it has, over those it needs.
  [[nodiscard]] double worst_block_share(Shape shape) const;

  // What to ask for, of the blocks that end at or before `limit`: a count where parity will do, else holes.
  [[nodiscard]] Wants::Part coded_wants(Shape shape, std::uint64_t limit) const;
  // Counts a round in which those blocks were asked for.
  void note_asked(const Wants::Part& part);

 private:
  struct Block {
    std::bitset<kCodeLength> parity;
    std::uint8_t parity_count = 0;
    // Rounds since the last new symbol.
    std::uint8_t vain_rounds = 0;
  };

  [[nodiscard]] unsigned missing_symbols(const Layout& layout, std::uint32_t block) const;
  // How many more symbols the block takes.
  [[nodiscard]] unsigned shortfall(const Layout& layout, std::uint32_t block) const;
  void settle(const Layout& layout, std::uint32_t block);

  RangeSet held_;
  std::optional<std::uint64_t> size_;
  // That of the parity in `blocks_`.
  std::optional<Layout> layout_;
  std::map<std::uint32_t, Block> blocks_;
};

}  // namespace saracast::transport
