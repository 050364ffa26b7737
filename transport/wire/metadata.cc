#include "transport/wire/metadata.h"

namespace saracast::transport {
namespace {

constexpr std::size_t kChecksumWordBytes = 4;
constexpr std::string_view kMovedMark = "moved";

bool checksum_length_fits(ChecksumType type, std::size_t bytes) {
  if (type == ChecksumType::kCrc32c) return bytes == 4;
  if (type == ChecksumType::kMd5) return bytes == 16;
  return type != ChecksumType::kSha1 || bytes == 20;
}

}  // namespace

void encode(const MetadataPacket& metadata, Bytes& out) {
  ByteWriter writer(out);
  writer.u32(FlagWord(PacketType::kMetadata)
                 .set(8, 2, metadata.width)
                 .set(10, 2, metadata.content)
                 .set(12, metadata.terminated)
                 .set(13, metadata.tolerates_errors)
                 .set(24, 4, metadata.checksum.size() / kChecksumWordBytes)
                 .set(28, 4, metadata.checksum_type)
                 .bits());
  writer.u32(metadata.session);
  writer.put(metadata.checksum);
  encode(metadata.entry, out, metadata.width);
  if (metadata.moved) writer.put(bytes_of(kMovedMark));
}

std::optional<MetadataPacket> decode_metadata(ByteView datagram) {
  ByteReader in(datagram);
  const FlagWord flags(in, PacketType::kMetadata);
  MetadataPacket metadata{.session = in.u32(),
                          .width = flags.get<Width>(8, 2),
                          .content = flags.get<Content>(10, 2),
                          .terminated = flags.get(12),
                          .tolerates_errors = flags.get(13),
                          .checksum_type = flags.get<ChecksumType>(28, 4)};
  const ByteView checksum = in.take(flags.get<std::size_t>(24, 4) * kChecksumWordBytes);
  metadata.checksum.assign(checksum.begin(), checksum.end());
  metadata.entry = read_directory_entry(in);
  metadata.moved = text_of(in.take_rest()).starts_with(kMovedMark);
  if (!in.ok() || !checksum_length_fits(metadata.checksum_type, checksum.size()) ||
      metadata.entry.size > largest_value(metadata.width))
    return std::nullopt;
  return metadata;
}

}  // namespace saracast::transport
