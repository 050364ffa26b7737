// What our extension packets share. docs/protocol.md has their layouts.
#pragma once

#include <algorithm>
#include <chrono>

#include "common/bytes.h"
#include "common/time.h"
#include "transport/wire/packet_type.h"

namespace saracast::transport {

// Tells one run of a sender from the next, so that feedback for another is never taken for its own.
enum class RunId : std::uint32_t {};
// Random for each run of a receiver.
enum class ReceiverId : std::uint64_t {};
// A moment on the sender's clock, counted from its start.
using Stamp = std::chrono::microseconds;

inline ByteWriter begin_extension(PacketType type, Bytes& bytes) {
  ByteWriter out(bytes);
  out.u8(first_byte(type));
  out.u8(kExtensionVersion);
  return out;
}

// The reader has failed unless the type and the version are right.
inline ByteReader open_extension(PacketType type, ByteView datagram) {
  ByteReader in(datagram);
  if (in.u8() != first_byte(type) || in.u8() != kExtensionVersion) in.fail();
  return in;
}

// Positions and stamps stay far enough below 2^63 that arithmetic on them can't overflow.
inline constexpr std::uint64_t kMostPosition = std::uint64_t{1} << 60;
inline constexpr Duration kLongestDelay = std::chrono::hours(1);

inline Stamp read_stamp(ByteReader& in) { return Stamp(in.sdnv(std::uint64_t{1} << 52)); }
inline Duration read_delay(ByteReader& in) { return Stamp(in.sdnv(kLongestDelay / Stamp(1))); }
inline void write_delay(ByteWriter& out, Duration delay) {
  out.sdnv(std::clamp(delay, Duration::zero(), kLongestDelay) / Stamp(1));
}

// A share from 0 to 1, in ten-thousandths.
inline double read_share(ByteReader& in) { return static_cast<double>(in.sdnv(10000)) / 10000; }
inline void write_share(ByteWriter& out, double share) {
  out.sdnv(static_cast<std::uint64_t>(std::clamp(share, 0.0, 1.0) * 10000 + 1e-6));
}

}  // namespace saracast::transport
