// Runs the corpus without libFuzzer, so that every build checks it: each seed as it is, and then damaged in
// ways that a fixed random seed chooses.
#include <doctest/doctest.h>

#include "common/random.h"
#include "tests/fuzz/target.h"

namespace saracast::fuzz {
namespace {

Bytes mutated(Bytes input, Random& random) {
  constexpr std::uint8_t kEdgeBytes[] = {0x00, 0x7F, 0x80, 0xFF};
  for (std::uint64_t edits = 1 + random.below(4); edits > 0; --edits) {
    std::uint8_t& byte = input[random.below(input.size())];
    byte = random.chance(0.5) ? kEdgeBytes[random.below(4)]
                              : static_cast<std::uint8_t>(byte ^ 1 << random.below(8));
  }
  if (random.chance(0.1)) input.resize(random.below(input.size()));
  return input;
}

void replay(const Target& target, int mutants_per_seed) {
  Random random(1);
  for (const Bytes& seed : target.seeds()) {
    CHECK_NOTHROW(target.run(seed));
    for (int mutant = 0; mutant < mutants_per_seed; ++mutant)
      CHECK_NOTHROW(target.run(mutated(seed, random)));
  }
}

TEST_CASE("the corpus of manifest") { replay(kManifest, 100); }
TEST_CASE("the corpus of packets") { replay(kPackets, 100); }
TEST_CASE("the corpus of engines") { replay(kEngines, 30); }
TEST_CASE("the corpus of receiver") { replay(kReceiver, 10); }

}  // namespace
}  // namespace saracast::fuzz
