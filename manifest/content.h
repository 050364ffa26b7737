// From an object's data to its content: inflated, and checked against what the header promised.
#pragma once

#include <array>
#include <optional>

#include "common/digest.h"
#include "manifest/gzip.h"
#include "manifest/limits.h"

namespace saracast::manifest {

using Sha1 = std::array<std::uint8_t, 20>;

// What a header says of the content: a file's or slice's bytes, a link's target, the members of a pack end
// to end, or a CID's list. Size and digests are those before gzip. Our objects always give the size, and
// all but packs the SHA-256. A foreign object may give nothing.
struct Content {
  std::optional<std::uint64_t> size;
  std::optional<Sha256> sha256;
  std::optional<Sha1> sha1;
  bool gzip = false;

  bool operator==(const Content&) const = default;
};

// Takes the data in pieces, in constant memory. What reaches the sink is unverified until finish() passes.
class ContentDecoder {
 public:
  // `limit_bytes` bounds inflation, beside the size that `content` gives.
  explicit ContentDecoder(const Content& content, std::uint64_t limit_bytes = kMaxInflatedBytes);
  [[nodiscard]] std::optional<Refusal> feed(ByteView data, const ByteSink& sink);
  [[nodiscard]] std::optional<Refusal> finish();

 private:
  Content content_;
  std::optional<Inflater> inflater_;
  std::optional<Hasher> hasher_;
  std::uint64_t decoded_bytes_ = 0;
};

// The same at one go. The result views `data`, or `inflated` if the content is gzip'd.
Result<ByteView> decode_content(const Content& content, ByteView data, Bytes& inflated,
                                std::uint64_t limit_bytes);

}  // namespace saracast::manifest
