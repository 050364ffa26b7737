#include "transport/echo/pup.h"

#include <algorithm>
#include <bit>

#include "transport/wire/packet_type.h"

namespace saracast::transport {
namespace {

// The header and the checksum.
constexpr std::size_t kPupOverheadBytes = 22;
constexpr std::size_t kPupPortBytes = 6;
constexpr std::uint16_t kPupNoChecksum = 0xFFFF;
constexpr std::size_t kEchoSignatureFixedBytes = 6;

}  // namespace

std::uint16_t pup_checksum(ByteView bytes) {
  std::uint16_t sum = 0;
  for (ByteReader reader(bytes); reader.left() > 0;) {
    const unsigned added = sum + reader.u16();
    sum = std::rotl(static_cast<std::uint16_t>(added + (added >> 16)), 1);
  }
  // Ones' complement has two zeros, and this one is taken to mean that there is no checksum.
  return sum == kPupNoChecksum ? 0 : sum;
}

void write_echo(const Pup& pup, Bytes& out) {
  ByteWriter writer(out);
  writer.u8(first_byte(PacketType::kEcho));
  writer.u8(kExtensionVersion);
  const std::size_t start = out.size();
  writer.uint(kPupOverheadBytes + pup.contents.size(), 2);
  writer.u8(0);
  writer.u8(static_cast<std::uint8_t>(pup.type));
  writer.u32(pup.id);
  writer.uint(pup.destination, kPupPortBytes);
  writer.uint(pup.source, kPupPortBytes);
  writer.put(pup.contents);
  writer.uint(0, pup.contents.size() % 2);
  writer.u16(pup_checksum(ByteView(out).subspan(start)));
}

std::optional<Pup> parse_echo(ByteView datagram) {
  ByteReader reader(datagram);
  if (reader.u8() != first_byte(PacketType::kEcho) || reader.u8() != kExtensionVersion) return std::nullopt;
  const std::size_t length = reader.u16();
  if (length < kPupOverheadBytes || length > kPupOverheadBytes + kPupMostContentBytes) return std::nullopt;
  reader.u8();
  Pup pup{static_cast<PupType>(reader.u8()), reader.u32(), reader.uint(kPupPortBytes),
          reader.uint(kPupPortBytes)};
  const ByteView contents = reader.take(length - kPupOverheadBytes);
  reader.take(length % 2);
  const std::uint16_t checksum = reader.u16();
  if (!reader.ok() || reader.left() != 0) return std::nullopt;
  pup.contents.assign(contents.begin(), contents.end());
  pup.intact =
      checksum == kPupNoChecksum || checksum == pup_checksum(datagram.subspan(2, datagram.size() - 4));
  return pup;
}

void sign_echo(const EchoSignature& signature, Bytes& contents) {
  if (contents.size() < kEchoSignatureFixedBytes) return;
  const std::size_t name_bytes =
      std::min({signature.name.size(), contents.size() - kEchoSignatureFixedBytes, std::size_t{UINT8_MAX}});
  Bytes start;
  ByteWriter writer(start);
  writer.u32(signature.held_us);
  writer.u8(signature.role);
  writer.uint(name_bytes, 1);
  writer.put(bytes_of(signature.name).first(name_bytes));
  std::copy(start.begin(), start.end(), contents.begin());
}

std::optional<EchoSignature> read_echo_signature(ByteView contents) {
  ByteReader reader(contents);
  EchoSignature signature{reader.u32(), reader.u8()};
  signature.name = text_of(reader.take(reader.u8()));
  if (!reader.ok()) return std::nullopt;
  return signature;
}

}  // namespace saracast::transport
