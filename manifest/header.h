// The header of a compound object (RFC 6968, 2.1).
//
//   | version:3 reserved:3 G C | MDFmt:4 MDEnc:4 | checksum:16 | header length:32 |
//   | metadata ... | zeros up to a multiple of 4, only if data follows | data ...
#pragma once

#include <string>

#include "common/bytes.h"
#include "common/result.h"

namespace saracast::manifest {

inline constexpr std::size_t kFixedHeaderBytes = 8;

struct Header {
  // C: the object is a CID.
  bool cid = false;
  // G: the checksum covers the whole object.
  bool global_checksum = false;
  bool gzip_metadata = false;
  // As text, whatever its encoding on the wire.
  std::string metadata;
  // Set by parse_header(): the header's length on the wire, without padding.
  std::size_t size = 0;

  // Where the data starts, if there is any.
  [[nodiscard]] std::size_t data_offset() const { return (size + 3) / 4 * 4; }
};

// The header, padded if `data_follows`, with a checksum of itself alone: G is never set. The last
// `random_bytes` of gzip'd metadata are known not to repeat, so no time is spent searching them.
Bytes encode_header(const Header& header, bool data_follows, std::size_t random_bytes = 0);
// A whole object. This honours G.
Bytes encode_object(const Header& header, ByteView data);

// How long a prefix of the object parse_header() needs, as far as this prefix tells. If that is more than
// prefix.size(), fetch more and ask again. It never exceeds the limit on headers.
std::size_t header_bytes_needed(ByteView prefix);
// With G set, the checksum is left to object_data(), or to an InternetChecksum over the whole object.
Result<Header> parse_header(ByteView prefix);
// The data of the whole object that `header` was parsed from, after checking a global checksum.
Result<ByteView> object_data(const Header& header, ByteView object);

}  // namespace saracast::manifest
