#include "manifest/header.h"

#include <fmt/core.h>

#include "manifest/checksum.h"
#include "manifest/gzip.h"
#include "manifest/limits.h"

namespace saracast::manifest {
namespace {

constexpr std::uint8_t kGlobalFlag = 0x02;
constexpr std::uint8_t kCidFlag = 0x01;
constexpr std::uint8_t kGzipEncoding = 1;

std::uint16_t checksum_of(ByteView bytes) {
  InternetChecksum checksum;
  checksum.update(bytes);
  return checksum.value();
}

void store_checksum(Bytes& bytes) {
  const std::uint16_t checksum = checksum_of(bytes);
  bytes[2] = static_cast<std::uint8_t>(checksum >> 8);
  bytes[3] = static_cast<std::uint8_t>(checksum);
}

// All but the metadata.
Result<Header> parse_fixed_part(ByteView prefix) {
  ByteReader reader(prefix);
  const std::uint8_t flags = reader.u8();
  const std::uint8_t formats = reader.u8();
  reader.u16();
  const std::uint32_t size = reader.u32();
  if (!reader.ok()) return Refusal{"the object is shorter than an FCAST header"};
  if (flags >> 5 != 0) return Refusal{fmt::format("unknown FCAST version {}", flags >> 5)};
  if (formats >> 4 != 0) return Refusal{fmt::format("unknown metadata format {}", formats >> 4)};
  if (formats > kGzipEncoding) return Refusal{fmt::format("unknown metadata encoding {}", formats)};
  if (size < kFixedHeaderBytes) return Refusal{fmt::format("impossible header length {}", size)};
  if (size - kFixedHeaderBytes > kMaxMetadataBytes) {
    return Refusal{fmt::format("the metadata is over the limit of {} bytes", kMaxMetadataBytes)};
  }
  return Header{.cid = (flags & kCidFlag) != 0,
                .global_checksum = (flags & kGlobalFlag) != 0,
                .gzip_metadata = formats == kGzipEncoding,
                .size = size};
}

}  // namespace

Bytes encode_header(const Header& header, bool data_follows, std::size_t random_bytes) {
  const Bytes deflated = header.gzip_metadata ? gzip(bytes_of(header.metadata), random_bytes) : Bytes{};
  const ByteView metadata = header.gzip_metadata ? ByteView(deflated) : bytes_of(header.metadata);
  Bytes bytes;
  bytes.reserve(kFixedHeaderBytes + metadata.size() + 3);
  ByteWriter writer(bytes);
  writer.u8(header.cid ? kCidFlag : 0);
  writer.u8(header.gzip_metadata ? kGzipEncoding : 0);
  writer.u16(0);
  writer.u32(static_cast<std::uint32_t>(kFixedHeaderBytes + metadata.size()));
  writer.put(metadata);
  store_checksum(bytes);
  while (data_follows && bytes.size() % 4 != 0) writer.u8(0);
  return bytes;
}

Bytes encode_object(const Header& header, ByteView data) {
  Bytes bytes = encode_header(header, !data.empty());
  ByteWriter(bytes).put(data);
  if (header.global_checksum) {
    bytes[0] |= kGlobalFlag;
    bytes[2] = bytes[3] = 0;
    store_checksum(bytes);
  }
  return bytes;
}

std::size_t header_bytes_needed(ByteView prefix) {
  const Result<Header> header = parse_fixed_part(prefix);
  return header ? header->size : kFixedHeaderBytes;
}

Result<Header> parse_header(ByteView prefix) {
  Result<Header> header = parse_fixed_part(prefix);
  if (!header) return header;
  if (prefix.size() < header->size) return Refusal{"the object is shorter than its header"};
  const ByteView bytes = prefix.first(header->size);
  if (!header->global_checksum && checksum_of(bytes) != 0) return Refusal{"the header's checksum is wrong"};

  const ByteView metadata = bytes.subspan(kFixedHeaderBytes);
  if (!header->gzip_metadata || metadata.empty()) {
    header->metadata = text_of(metadata);
    return header;
  }
  const Result<Bytes> inflated = gunzip(metadata, kMaxMetadataBytes);
  if (!inflated) return Refusal{"in the metadata, " + inflated.refusal().reason};
  header->metadata = text_of(*inflated);
  return header;
}

Result<ByteView> object_data(const Header& header, ByteView object) {
  if (header.global_checksum && checksum_of(object) != 0) return Refusal{"the object's checksum is wrong"};
  return object.size() > header.data_offset() ? object.subspan(header.data_offset()) : ByteView{};
}

}  // namespace saracast::manifest
