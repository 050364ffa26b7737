#include "transport/fec/redundancy.h"

#include <cmath>

namespace saracast::transport {
namespace {

constexpr double kBlockFailure = 1e-5;
// A slice then makes seven blocks at an MTU of 1500, and each has 49 parity symbols to give.
constexpr double kLongestBlock = 207;

// Whether a block, nearly always, loses no more symbols than it has parity.
bool block_survives(unsigned sources, unsigned parity, double loss) {
  const unsigned symbols = sources + parity;
  double term = std::pow(1 - loss, symbols);
  double survival = term;
  for (unsigned lost = 1; lost <= parity; ++lost) {
    term *= (symbols - lost + 1) * loss / (lost * (1 - loss));
    survival += term;
  }
  return 1 - survival <= kBlockFailure;
}

std::uint8_t longest_block(double ratio) {
  return static_cast<std::uint8_t>(std::min(kLongestBlock, (kCodeLength - 1) / (1 + ratio)));
}

unsigned parity_share(unsigned sources, double ratio) {
  return static_cast<unsigned>(std::ceil(sources * ratio));
}

}  // namespace

Redundancy::Redundancy(double ratio) : ratio_(ratio), block_symbols_(longest_block(ratio)) {
  if (ratio <= 0) return;
  for (int halving = 1; halving <= 20; ++halving) {
    const double loss = survivable_loss_ + std::ldexp(1, -halving);
    if (block_survives(block_symbols_, parity_share(block_symbols_, ratio), loss)) survivable_loss_ = loss;
  }
  unsigned parity = 1;
  for (unsigned sources = 1; sources <= block_symbols_; ++sources) {
    while (parity < parity_share(sources, ratio) || !block_survives(sources, parity, survivable_loss_))
      ++parity;
    parity_[sources] = static_cast<std::uint8_t>(parity);
  }
}

double Redundancy::ratio_for(double loss) {
  for (int percent = 1; percent < 100 * kMostRatio; ++percent) {
    const double ratio = percent / 100.0;
    const unsigned sources = longest_block(ratio);
    if (loss < 1 && block_survives(sources, parity_share(sources, ratio), loss)) return ratio;
  }
  return kMostRatio;
}

}  // namespace saracast::transport
