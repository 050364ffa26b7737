#include "transport/wire/descriptor.h"

#include <stdexcept>

namespace saracast::transport {

std::string read_path(ByteReader& in) {
  std::string path;
  while (const std::uint8_t byte = in.u8()) {
    if (path.size() == kMaxPathBytes) in.fail();
    path.push_back(static_cast<char>(byte));
  }
  return path;
}

void write_path(ByteWriter& out, std::string_view path) {
  if (path.size() > kMaxPathBytes || path.find('\0') != std::string_view::npos)
    throw std::invalid_argument("a Saratoga path holds at most 1023 bytes, and no null byte");
  out.put(bytes_of(path));
  out.u8(0);
}

FlagWord flags_with(PacketType type, const Capabilities& capabilities) {
  return FlagWord(type)
      .set(8, 2, capabilities.widest)
      .set(10, capabilities.bundles)
      .set(11, capabilities.streams)
      .set(12, 2, capabilities.sending)
      .set(14, 2, capabilities.receiving)
      .set(16, capabilities.udp_lite);
}

Capabilities capabilities_in(FlagWord flags) {
  const auto readiness = [&](unsigned bit) {
    return flags.get(bit) ? flags.get<Readiness>(bit, 2) : Readiness::kUnable;
  };
  return {.widest = flags.get<Width>(8, 2),
          .bundles = flags.get(10),
          .streams = flags.get(11),
          .sending = readiness(12),
          .receiving = readiness(14),
          .udp_lite = flags.get(16)};
}

}  // namespace saracast::transport
