#pragma once

#include <cstdint>
#include <string>

#include "common/digest.h"

namespace saracast::carousel {

// How pulses name a channel. Objects carry the name itself.
inline std::uint32_t channel_tag(const std::string& channel) {
  return static_cast<std::uint32_t>(short_digest(bytes_of(channel)) >> 32);
}

}  // namespace saracast::carousel
