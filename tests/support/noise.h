#pragma once

#include <algorithm>
#include <cstring>
#include <string>

#include "common/random.h"

namespace saracast::testing {

// Content that doesn't compress, and differs from seed to seed.
inline std::string noise(std::size_t size, std::uint64_t seed) {
  Random random(Random(seed).next());
  std::string text(size, '\0');
  for (std::size_t at = 0; at < size; at += 8) {
    const std::uint64_t word = random.next();
    std::memcpy(&text[at], &word, std::min<std::size_t>(8, size - at));
  }
  return text;
}

}  // namespace saracast::testing
