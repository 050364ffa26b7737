#pragma once

#include <map>
#include <optional>

#include "carousel/store/reporter.h"
#include "carousel/store/room.h"
#include "carousel/store/spool_log.h"

namespace saracast::carousel::storage {

// Calls `visit(piece, bytes)` for each piece of a fragment.
template <typename Visit>
void each_piece(const Fragment& fragment, const Visit& visit) {
  ByteReader in(fragment.bytes.view());
  for (const Fragment::Piece& piece : fragment.pieces) {
    const ByteView bytes = in.take(piece.size);
    if (in.ok()) visit(piece, bytes);
  }
}

struct SpoolLimits {
  std::uint64_t bytes = 32 * kKiB * kMiB;
  std::size_t objects = 65536;
  std::uint64_t pieces_of_object = std::uint64_t{1} << 20;
};

// The logs of all objects that have arrived in part. Nothing here is synced: what a power cut tears is cut
// off, and fetched again.
class Spool {
 public:
  Spool(Disk& disk, Room& room, Reporter& reporter, SpoolLimits limits = {})
      : disk_(disk), room_(room), reporter_(reporter), limits_(limits) {}

  // Finds the logs of an earlier run, and reports them.
  void recover();
  // Past a limit, the logs that have waited longest go, and are reported as Lost.
  void append(ObjectKey key, const Fragment& fragment);
  void merge(ObjectKey from, ObjectKey into);
  // Returns the bytes that this frees. It doesn't throw.
  std::uint64_t discard(ObjectKey key);
  // Tells the transport what the log holds.
  void report(ObjectKey key);

  [[nodiscard]] bool has(ObjectKey key) const { return logs_.contains(key); }
  [[nodiscard]] std::optional<SpoolLog> open(ObjectKey key) const;
  [[nodiscard]] std::vector<Toi> tois_of(CarouselId source) const;

 private:
  struct Extent {
    std::uint64_t bytes = 0;
    std::uint64_t pieces = 0;
    std::uint64_t last_use = 0;
  };

  void write(ObjectKey key, ByteView records, std::uint64_t pieces);
  void enforce_limits(ObjectKey latest);
  void evict(ObjectKey key);

  Disk& disk_;
  Room& room_;
  Reporter& reporter_;
  SpoolLimits limits_;
  std::map<ObjectKey, Extent> logs_;
  std::map<std::uint64_t, ObjectKey> by_use_;
  std::uint64_t total_bytes_ = 0;
  std::uint64_t uses_ = 0;
};

}  // namespace saracast::carousel::storage
