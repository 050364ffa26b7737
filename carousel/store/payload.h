#pragma once

#include <functional>

#include "carousel/store/arrival.h"
#include "manifest/content.h"
#include "manifest/header.h"

namespace saracast::carousel::storage {

// Content that has passed its digest, and can be written out.
struct Payload {
  std::uint64_t size = 0;
  Sha256 digest{};
  // Gives the bytes in order, as often as it is called.
  std::function<void(const manifest::ByteSink&)> feed;

  // The bytes must outlive the result.
  static Payload of(ByteView bytes, const Sha256& digest);
  void write_to(File& file, std::uint64_t offset) const;
};

// Whether a whole object passes the checksum that the G flag extends to all of it.
bool passes_global_checksum(Arrival& whole);
// Checks all of a whole object's content before any is written. The arrival must outlive the result.
Result<Payload> verify_payload(Arrival& whole, const manifest::Header& header,
                               const manifest::Content& content);

}  // namespace saracast::carousel::storage
