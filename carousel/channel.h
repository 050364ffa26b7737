#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

#include "common/digest.h"
#include "manifest/limits.h"

namespace saracast::carousel {

// Throws std::invalid_argument for a name that objects can't carry.
inline void check_channel(const std::string& channel) {
  if (channel.size() > manifest::kMaxChannelBytes)
    throw std::invalid_argument("--channel must have at most 255 bytes");
}

// How pulses name a channel. Objects carry the name itself.
inline std::uint32_t channel_tag(const std::string& channel) {
  return static_cast<std::uint32_t>(short_digest(bytes_of(channel)) >> 32);
}

}  // namespace saracast::carousel
