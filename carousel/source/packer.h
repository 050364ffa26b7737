#pragma once

#include "carousel/source/catalog.h"

namespace saracast::carousel::publishing {

// What receivers need of a member. Members that differ in this go in different packs, so that one new file
// doesn't make a whole pack worth sending.
enum class Novelty { kNew, kFamiliar, kSent };

// Members of one kind may share a pack.
struct PackKind {
  unsigned weight = 1;
  Novelty novelty = Novelty::kNew;
  bool additions = false;

  auto operator<=>(const PackKind&) const = default;
};

bool is_packable(const Item& item);
bool is_under_half_full(const Parcel& pack);

// Fills packs, one of each kind at a time.
class Packer {
 public:
  // `first` is the identity of a member that has been listed before.
  void add(PackKind kind, Item item, const Part& part, std::optional<manifest::Identity> first);
  // The packs have no TOIs yet.
  std::vector<ParcelPtr> finish();

  // What members take of a pack's three limits.
  struct Load {
    std::uint64_t members = 0;
    std::uint64_t content_bytes = 0;
    std::uint64_t name_bytes = 0;

    void add(const Item& item);
    // Of the limit that is nearest.
    [[nodiscard]] double share() const;
  };

 private:
  struct OpenPack {
    Parcel parcel{.is_pack = true};
    Load load;
  };

  void close(OpenPack& pack);

  std::map<PackKind, OpenPack> open_;
  std::vector<ParcelPtr> closed_;
};

}  // namespace saracast::carousel::publishing
