#include "carousel/source/packer.h"

#include <algorithm>

#include "manifest/limits.h"

namespace saracast::carousel::publishing {

bool is_packable(const Item& item) {
  return item.stat.size <= manifest::kMaxPackedFileBytes && item.source->metadata.empty();
}

bool is_under_half_full(const Parcel& pack) {
  Packer::Load load;
  for (const Item& item : pack.items) load.add(item);
  return load.share() < 0.5;
}

void Packer::Load::add(const Item& item) {
  members += 1;
  content_bytes += item.stat.size;
  name_bytes += item.name.size();
}

double Packer::Load::share() const {
  // With the digests beside them, this many fit the room that a pooled buffer has for a header.
  constexpr double kMostNameBytes = 72 * kKiB;
  return std::max({static_cast<double>(members) / manifest::kMaxPackMembers,
                   static_cast<double>(content_bytes) / manifest::kMaxPackBytes,
                   static_cast<double>(name_bytes) / kMostNameBytes});
}

void Packer::add(PackKind kind, Item item, const Part& part, std::optional<manifest::Identity> first) {
  OpenPack& pack = open_[kind];
  Load with_item = pack.load;
  with_item.add(item);
  if (with_item.share() > 1) close(pack);
  pack.load.add(item);

  const auto index = static_cast<std::uint32_t>(pack.parcel.items.size());
  pack.parcel.items.push_back(std::move(item));
  pack.parcel.parts.push_back(part);
  if (!first) return;
  std::vector<Carried>& runs = pack.parcel.carried;
  const auto continues = [&](const Carried& run) {
    return run.part + run.count == index &&
           manifest::Identity{run.first.toi + run.count, run.first.ciid} == *first;
  };
  if (!runs.empty() && continues(runs.back())) {
    ++runs.back().count;
  } else {
    runs.push_back({index, 1, *first});
  }
}

std::vector<ParcelPtr> Packer::finish() {
  for (auto& [kind, pack] : open_) close(pack);
  open_.clear();
  return std::move(closed_);
}

void Packer::close(OpenPack& pack) {
  pack.parcel.items.shrink_to_fit();
  pack.parcel.parts.shrink_to_fit();
  closed_.push_back(std::make_shared<Parcel>(std::move(pack.parcel)));
  pack = {};
}

}  // namespace saracast::carousel::publishing
