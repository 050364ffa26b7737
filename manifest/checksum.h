#pragma once

#include "common/bytes.h"

namespace saracast::manifest {

// The Internet checksum (RFC 1071), over bytes that come in pieces of any length.
class InternetChecksum {
 public:
  void update(ByteView bytes);
  // Zero if the bytes included their own correct checksum.
  [[nodiscard]] std::uint16_t value() const;

 private:
  std::uint64_t sum_ = 0;
  bool odd_ = false;
};

}  // namespace saracast::manifest
