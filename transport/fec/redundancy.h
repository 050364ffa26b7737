#pragma once

#include <array>
#include <cstdint>

#include "transport/fec/layout.h"

namespace saracast::transport {

// How much parity goes out unasked, and what it protects against.
class Redundancy {
 public:
  static constexpr double kMostRatio = 4;

  // Parity symbols per source symbol, from 0 to kMostRatio.
  explicit Redundancy(double ratio);
  Redundancy() : Redundancy(0) {}
  // The least whole percentage that survives this share of random loss, or kMostRatio.
  static double ratio_for(double loss);

  [[nodiscard]] double ratio() const { return ratio_; }
  // The longest block that leaves room in the code for its parity.
  [[nodiscard]] std::uint8_t block_symbols() const { return block_symbols_; }
  // The random loss at which one block in 100,000 fails.
  [[nodiscard]] double survivable_loss() const { return survivable_loss_; }
  // A short block gets more than its share: enough to make it as safe as a long one.
  [[nodiscard]] unsigned parity_for(unsigned source_symbols) const { return parity_[source_symbols]; }

 private:
  double ratio_;
  std::uint8_t block_symbols_;
  double survivable_loss_ = 0;
  std::array<std::uint8_t, kCodeLength> parity_{};
};

}  // namespace saracast::transport
