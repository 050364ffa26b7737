#include "common/bytes.h"

namespace saracast {

std::size_t sdnv_size(std::uint64_t value) {
  std::size_t size = 1;
  while ((value >>= 7) != 0) ++size;
  return size;
}

std::uint64_t ByteReader::sdnv(std::uint64_t most) {
  std::uint64_t value = 0;
  for (std::size_t n = 0; n < sdnv_size(UINT64_MAX) && value >> 57 == 0; ++n) {
    const std::uint8_t byte = u8();
    value = value << 7 | (byte & 0x7FU);
    if (!ok() || value > most) break;
    if ((byte & 0x80U) == 0) return value;
  }
  fail();
  return 0;
}

void ByteWriter::sdnv(std::uint64_t value) {
  for (std::size_t n = sdnv_size(value); n-- > 0;) {
    u8(static_cast<std::uint8_t>((value >> (7 * n) & 0x7FU) | (n > 0 ? 0x80U : 0U)));
  }
}

}  // namespace saracast
