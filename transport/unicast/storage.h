// What sessions need of storage. No call blocks: it starts the work, and the driver polls the engine again
// whenever some work has finished.
#pragma once

#include <memory>

#include "common/range_set.h"
#include "common/result.h"
#include "transport/wire/packet.h"

namespace saracast::transport::unicast {

// How something ended. The peer is told the code, and the user the reason. A success may carry a caveat.
struct Verdict {
  StatusCode code = StatusCode::kSuccess;
  std::string reason{};

  [[nodiscard]] bool ok() const { return code == StatusCode::kSuccess; }
};

// How far a stream may run ahead of its first missing byte. Either end holds about this much of it.
inline constexpr std::uint64_t kStreamWindowBytes = 16 * kMiB;

class Task {
 public:
  virtual ~Task() = default;
  // A failure may come at any time.
  [[nodiscard]] virtual const std::optional<Verdict>& verdict() const = 0;
};

// The bytes that a file-sender sends. Its verdict is a success once the original has been removed.
class Source : public Task {
 public:
  // Null until the source is open. The session's id and width are left to the engine.
  [[nodiscard]] virtual const MetadataPacket* metadata() const = 0;
  // A stream has none until it has ended.
  [[nodiscard]] virtual std::optional<std::uint64_t> size() const = 0;
  // The bytes from `offset` on that are at hand, valid until the next call. If none are, they are fetched.
  virtual ByteView read(std::uint64_t offset) = 0;
  // What lies below has arrived. A stream can't read it again; a file can.
  virtual void release(std::uint64_t offset) = 0;
  // For take and give.
  virtual void remove_original() = 0;
};

// Where a file-receiver puts bytes. Its verdict is a success once all are verified and safe.
class Sink : public Task {
 public:
  // What earlier sessions left of this very file. Null until that is known; writing may begin before.
  [[nodiscard]] virtual const RangeSet* resumed() const = 0;
  // Each byte comes once, in any order. False if there is no room for these.
  virtual bool write(std::uint64_t offset, ByteView bytes) = 0;
  // An unreliable stream has given up on these bytes.
  virtual void skip(Range range) = 0;
  // Called several times a second: don't hold written bytes back any longer.
  virtual void flush() = 0;
  // Whether the sender should be made to wait.
  [[nodiscard]] virtual bool backed_up() const = 0;
  virtual void finish(std::uint64_t size) = 0;
};

// What a server serves.
class Storage {
 public:
  virtual ~Storage() = default;

  // The one spelling of a peer's path that the other calls take. It is empty for the top folder.
  [[nodiscard]] virtual Result<std::string> resolve(std::string_view path) const = 0;
  // The empty name stands for a file of the storage's choice.
  virtual std::unique_ptr<Source> read(const std::string& name) = 0;
  // A directory record, without the files larger than `largest`.
  virtual std::unique_ptr<Source> list(const std::string& name, std::uint64_t largest) = 0;
  virtual std::unique_ptr<Sink> write(const std::string& name, const MetadataPacket& metadata) = 0;
  // Succeeds also if there is no such file.
  virtual std::unique_ptr<Task> remove(const std::string& name) = 0;
};

// Whether two METADATA describe one version of one file, in whatever sessions.
inline bool same_file(const MetadataPacket& a, const MetadataPacket& b) {
  return a.entry == b.entry && a.content == b.content && a.checksum_type == b.checksum_type &&
         a.checksum == b.checksum;
}

// Whether lost bytes are left out, and not sent again.
inline bool is_unreliable_stream(const MetadataPacket& metadata) {
  return metadata.content == Content::kStream && metadata.tolerates_errors;
}

// The stream offset nearest to `near` that has the low bits that a descriptor carried (Saratoga, 6.5).
constexpr std::uint64_t unwrap(std::uint64_t wrapped, Width width, std::uint64_t near) {
  if (width >= Width::k64) return wrapped;
  const std::uint64_t lap = largest_value(width) + 1;
  const std::uint64_t ahead = near + ((wrapped - near) & (lap - 1));
  return ahead - near >= lap / 2 && ahead >= lap ? ahead - lap : ahead;
}

}  // namespace saracast::transport::unicast
