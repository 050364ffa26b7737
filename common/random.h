#pragma once

#include <cstdint>

namespace saracast {

// A seeded generator (SplitMix64) for jitter and ids, never for keys. Unlike the standard distributions it
// gives the same values with every compiler, so a seed replays anywhere.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
  }
  std::uint64_t below(std::uint64_t bound) { return next() % bound; }
  // In [0, 1).
  double fraction() { return static_cast<double>(next() >> 11) * 0x1p-53; }
  bool chance(double probability) { return fraction() < probability; }

 private:
  std::uint64_t state_;
};

// A seed from the system's entropy.
std::uint64_t fresh_seed();

}  // namespace saracast
