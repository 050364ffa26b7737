#include "manifest/checksum.h"

namespace saracast::manifest {

void InternetChecksum::update(ByteView bytes) {
  for (const std::uint8_t byte : bytes) {
    sum_ += odd_ ? byte : byte << 8;
    odd_ = !odd_;
  }
}

std::uint16_t InternetChecksum::value() const {
  std::uint64_t sum = sum_;
  while (sum >> 16 != 0) sum = (sum & 0xFFFF) + (sum >> 16);
  return static_cast<std::uint16_t>(~sum);
}

}  // namespace saracast::manifest
