// gzip (RFC 1952). Equal input gives equal output, and nothing inflates past a limit.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "common/bytes.h"
#include "common/result.h"

struct z_stream_s;

namespace saracast::manifest {

// The last `random_bytes` get Huffman coding only, which is several times faster, and best for base64.
Bytes gzip(ByteView bytes, std::size_t random_bytes = 0);
// Nothing unless it saves a few percent. Incompressible data is told from small samples.
std::optional<Bytes> gzip_if_smaller(ByteView bytes);
Result<Bytes> gunzip(ByteView bytes, std::uint64_t limit_bytes);

using ByteSink = std::function<void(ByteView)>;

// Inflates a stream that comes in pieces, in constant memory. After a refusal it is of no further use.
class Inflater {
 public:
  explicit Inflater(std::uint64_t limit_bytes);
  [[nodiscard]] std::optional<Refusal> feed(ByteView piece, const ByteSink& sink);
  // Refuses a stream that was cut short.
  [[nodiscard]] std::optional<Refusal> finish() const;

 private:
  std::unique_ptr<z_stream_s, void (*)(z_stream_s*)> stream_;
  std::uint64_t limit_bytes_;
  std::uint64_t inflated_bytes_ = 0;
  bool ended_ = false;
};

}  // namespace saracast::manifest
