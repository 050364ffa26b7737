#include "tests/fuzz/target.h"

#include <algorithm>
#include <stdexcept>

namespace saracast::fuzz {

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

std::vector<Step> steps_of(ByteView script) {
  std::vector<Step> steps;
  for (ByteReader reader(script); reader.left() > 0;) {
    const std::uint8_t action = reader.u8();
    const std::size_t size = reader.u16();
    steps.push_back({action, reader.take(std::min(size, reader.left()))});
  }
  return steps;
}

void add_step(Bytes& script, std::uint8_t action, ByteView bytes) {
  ByteWriter writer(script);
  writer.u8(action);
  writer.u16(static_cast<std::uint16_t>(bytes.size()));
  writer.put(bytes);
}

}  // namespace saracast::fuzz
