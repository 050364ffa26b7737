// The fields that several of the draft's packets share.
#pragma once

#include <array>

#include "common/bytes.h"
#include "transport/wire/packet_type.h"

namespace saracast::transport {

// The size of the descriptors that hold a session's offsets. Values beyond 64 bits are refused.
enum class Width : std::uint8_t { k16, k32, k64, k128 };

constexpr std::size_t width_bytes(Width width) { return std::size_t{2} << static_cast<unsigned>(width); }
constexpr std::uint64_t largest_value(Width width) {
  return width >= Width::k64 ? UINT64_MAX : (std::uint64_t{1} << 8 * width_bytes(width)) - 1;
}
// The narrowest width for a file of this size.
constexpr Width width_for(std::uint64_t size) {
  if (size <= largest_value(Width::k16)) return Width::k16;
  return size <= largest_value(Width::k32) ? Width::k32 : Width::k64;
}

inline std::uint64_t read_descriptor(ByteReader& in, Width width) {
  if (width != Width::k128) return in.uint(width_bytes(width));
  if (in.u64() != 0) in.fail();
  return in.u64();
}
// Only the low bits are written, which is how a stream's offsets wrap.
inline void write_descriptor(ByteWriter& out, std::uint64_t value, Width width) {
  out.uint(value, width_bytes(width));
}

// What a session carries.
enum class Content : std::uint8_t { kFile, kDirectory, kBundle, kStream };

// Its meaning is the file-sender's own affair: a receiver only echoes it.
using Timestamp = std::array<std::uint8_t, 16>;

inline Timestamp read_timestamp(ByteReader& in) {
  Timestamp timestamp{};
  for (std::uint8_t& byte : timestamp) byte = in.u8();
  return timestamp;
}

// A path takes at most 1024 bytes with its terminator.
inline constexpr std::size_t kMaxPathBytes = 1023;

std::string read_path(ByteReader& in);
// Throws std::invalid_argument for a path that is too long or holds a null byte.
void write_path(ByteWriter& out, std::string_view path);

// A packet's first 32 bits, numbered as in the draft's figures: bit 0 is the highest.
class FlagWord {
 public:
  explicit constexpr FlagWord(PacketType type) : bits_(std::uint32_t{first_byte(type)} << 24) {}
  // Fails the reader unless the packet has this type.
  FlagWord(ByteReader& in, PacketType type) : bits_(in.u32()) {
    if (bits_ >> 24 != first_byte(type)) in.fail();
  }

  template <typename Value>
  constexpr FlagWord& set(unsigned first, unsigned count, Value value) {
    bits_ |= static_cast<std::uint32_t>(value) << (32 - first - count);
    return *this;
  }
  constexpr FlagWord& set(unsigned bit, bool value) { return set(bit, 1, value); }

  template <typename Value>
  [[nodiscard]] constexpr Value get(unsigned first, unsigned count) const {
    return static_cast<Value>(bits_ >> (32 - first - count) & ((1U << count) - 1));
  }
  [[nodiscard]] constexpr bool get(unsigned bit) const { return get<bool>(bit, 1); }
  [[nodiscard]] constexpr std::uint32_t bits() const { return bits_; }

 private:
  std::uint32_t bits_;
};

// Whether a peer sends, or receives, files. The value 1 is invalid, and is read as kUnable.
enum class Readiness : std::uint8_t { kUnable = 0, kUnwilling = 2, kWilling = 3 };

// What a peer says of itself in bits 8 to 16 of BEACON and REQUEST.
struct Capabilities {
  Width widest = Width::k16;
  bool bundles = false;
  bool streams = false;
  Readiness sending = Readiness::kUnable;
  Readiness receiving = Readiness::kUnable;
  bool udp_lite = false;

  bool operator==(const Capabilities&) const = default;
};

FlagWord flags_with(PacketType type, const Capabilities& capabilities);
Capabilities capabilities_in(FlagWord flags);

}  // namespace saracast::transport
