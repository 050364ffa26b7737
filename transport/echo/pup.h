// Xerox Pup's Echo protocol, carried in an extension packet.
//
//   type, version | length:2, hops, Pup type, id:4, destination:6, source:6 | contents, padded | checksum:2
//
// UDP has done the addressing, so a port's net and host are zero. A question's contents are zeros, and its
// answer writes a Signature over the start of them.
#pragma once

#include <optional>
#include <string>

#include "common/bytes.h"

namespace saracast::transport {

enum class PupType : std::uint8_t { kEchoMe = 1, kImAnEcho = 2, kImABadEcho = 3 };

inline constexpr std::uint64_t kPupEchoSocket = 5;
inline constexpr std::size_t kPupMostContentBytes = 532;

struct Pup {
  PupType type = PupType::kEchoMe;
  std::uint32_t id = 0;
  // Net, host and socket in 48 bits.
  std::uint64_t destination = kPupEchoSocket;
  std::uint64_t source = 0;
  Bytes contents;
  // On reading: the checksum was right, or left out.
  bool intact = true;
};

// Of an even number of bytes.
std::uint16_t pup_checksum(ByteView bytes);
void write_echo(const Pup& pup, Bytes& out);
std::optional<Pup> parse_echo(ByteView datagram);

// Who answers.   | held:4 | role | name's length | name |
struct EchoSignature {
  std::uint32_t held_us = 0;
  std::uint8_t role = 0;
  std::string name;
};

// Writes as much as fits, which may be nothing.
void sign_echo(const EchoSignature& signature, Bytes& contents);
std::optional<EchoSignature> read_echo_signature(ByteView contents);

}  // namespace saracast::transport
