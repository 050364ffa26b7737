// The sender's objects, and the packets that can be made of them.
#pragma once

#include <memory>

#include "common/buffer.h"
#include "common/ids.h"
#include "transport/fec/layout.h"

namespace saracast::transport {

// The bytes of one session, held in memory while it is sent.
struct SessionBytes {
  Buffer buffer;
  // Where in the buffer they start. They are never empty.
  std::size_t offset = 0;
  // How many of the first ones tell a receiver whether it needs the rest.
  std::size_t head_bytes = 0;

  [[nodiscard]] ByteView view() const { return buffer.view().subspan(offset); }
};

// One packet to be sent. `bytes` is valid until its maker is asked for the next.
struct Emission {
  enum class Kind : std::uint8_t { kMetadata, kData, kParity };

  Kind kind = Kind::kMetadata;
  Toi toi{};
  std::uint64_t object_size = 0;
  std::uint64_t offset = 0;
  ParityId parity;
  ByteView bytes;

  static Emission metadata(Toi toi, std::uint64_t size) { return {.toi = toi, .object_size = size}; }
  static Emission data(Toi toi, ByteView object, Range range) {
    return {.kind = Kind::kData,
            .toi = toi,
            .object_size = object.size(),
            .offset = range.begin,
            .bytes = object.subspan(range.begin, range.size())};
  }
  // DATA with nothing in it but the end, which draws a completed STATUS from a receiver that is done.
  static Emission probe(Toi toi, std::uint64_t size) {
    return {.kind = Kind::kData, .toi = toi, .object_size = size, .offset = size};
  }
  static Emission parity_symbol(Toi toi, const Layout& layout, std::uint32_t block, unsigned index,
                                ByteView bytes) {
    return {.kind = Kind::kParity,
            .toi = toi,
            .object_size = layout.size(),
            .parity = {layout.shape(), block, static_cast<std::uint8_t>(index)},
            .bytes = bytes};
  }
};

void encode(const Emission& emission, Bytes& out);

}  // namespace saracast::transport
