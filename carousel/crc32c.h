#pragma once

#include <isa-l/crc.h>

#include "common/bytes.h"

namespace saracast::carousel {

// Of less than 2 GiB.
inline std::uint32_t crc32c_of(ByteView bytes) {
  return ~crc32_iscsi(const_cast<std::uint8_t*>(bytes.data()), static_cast<int>(bytes.size()), UINT32_MAX);
}

}  // namespace saracast::carousel
