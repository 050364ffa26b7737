// Compound objects as the fuzzer can mutate them, with no checksum, gzip or digest in the way.
#pragma once

#include <vector>

#include "common/bytes.h"

namespace saracast::fuzz {

// A *sketch* is | flags | metadata | 0 | data |. The flags' low bits ask for C, G, gzip'd metadata and gzip'd
// data. The metadata's first '#' stands for the data's size, and its first '$' for the data's SHA-256.
Bytes object_from_sketch(ByteView sketch);

struct SampleObject {
  std::uint32_t toi = 0;
  Bytes sketch;
};

inline constexpr std::size_t kForeignSamples = 4;

// In order: two instances of a carousel with every kind of object, and then a foreign sender's.
std::vector<SampleObject> sample_objects();

}  // namespace saracast::fuzz
