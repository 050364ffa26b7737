#include "manifest/checksum.h"

namespace saracast::manifest {

void InternetChecksum::update(ByteView bytes) {
  // Two plain sums, of the bytes at even and at odd places, which the compiler can vectorise.
  std::uint64_t even = 0;
  std::uint64_t odd = 0;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    even += bytes[at];
    odd += bytes[at + 1];
  }
  const bool has_leftover = bytes.size() % 2 != 0;
  if (has_leftover) even += bytes.back();
  sum_ += odd_ ? (odd << 8) + even : (even << 8) + odd;
  odd_ = odd_ != has_leftover;
}

std::uint16_t InternetChecksum::value() const {
  std::uint64_t sum = sum_;
  while (sum >> 16 != 0) sum = (sum & 0xFFFF) + (sum >> 16);
  return static_cast<std::uint16_t>(~sum);
}

}  // namespace saracast::manifest
