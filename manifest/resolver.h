#pragma once

#include <optional>
#include <vector>

#include "common/bytes.h"
#include "manifest/object_list.h"

namespace saracast::manifest {

// For each i below `count`, the object known as `from` + i is now `to` + i. Neither side wraps.
struct Move {
  Toi from{};
  Toi to{};
  std::uint32_t count = 1;

  bool operator==(const Move&) const = default;
};

// What a new instance does to the TOIs that a receiver knew. Drop the withdrawn, then make all moves at once.
struct Renumbering {
  // Objects that are gone. A TOI here that the new instance lists has been reused for another object.
  RangeSet withdrawn;
  // By rising `from`, and no TOI moves twice. A `from` may be of an instance whose CID was missed, since
  // data can have arrived under it all the same.
  std::vector<Move> moves;
};

// Follows the objects of one carousel from CID to CID (RFC 6968, 3.6), however many CIDs are missed between.
// It holds runs of the current instance's TOIs and nothing older. It relies on this: a TOI that has left the
// list comes back only as another object.
class Resolver {
 public:
  // `ciid` is not below instance(), and `list` is as parse_object_list() gives it. If `issued` has moved by
  // half of the TOI space, no TOI is trusted to mean what it did, and only equivalences carry objects over.
  Renumbering apply(Ciid ciid, const ObjectList& list, std::optional<std::uint64_t> issued);

  // Of the last CID applied.
  [[nodiscard]] std::optional<Ciid> instance() const { return instance_; }
  // Whether an object whose header claims `identity` belongs under `toi`. Under a TOI that is not listed,
  // only an object that was first sent under it does.
  [[nodiscard]] bool admits(Toi toi, Identity identity) const;

  [[nodiscard]] Bytes save() const;
  static Result<Resolver> load(ByteView saved);

  bool operator==(const Resolver&) const = default;

 private:
  // Objects whose TOIs and first TOIs both count up. Unless an equivalence gave their first CIID, it is only
  // known to lie after the last CID seen without them, and no later than the first seen with them.
  struct Run {
    Range tois;
    std::uint64_t first_toi = 0;
    Ciid earliest{};
    Ciid latest{};

    bool operator==(const Run&) const = default;
  };

  [[nodiscard]] std::vector<Move> trace(const ObjectList& list, bool trust_unlisted) const;

  // By rising TOI.
  std::vector<Run> runs_;
  std::optional<Ciid> instance_;
  std::optional<std::uint64_t> issued_;
};

}  // namespace saracast::manifest
