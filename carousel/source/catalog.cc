#include "carousel/source/catalog.h"

#include <algorithm>

#include "manifest/limits.h"

namespace saracast::carousel::publishing {

std::size_t slice_count(const Item& item) {
  return std::max<std::size_t>(1, (item.stat.size + manifest::kSliceBytes - 1) / manifest::kSliceBytes);
}

std::uint64_t Parcel::content_bytes(std::size_t session) const {
  if (!is_pack) return std::min(manifest::kSliceBytes, items[0].stat.size - session * manifest::kSliceBytes);
  std::uint64_t bytes = 0;
  for (const Item& item : items) bytes += item.stat.size;
  return bytes;
}

bool Parcel::all_sent() const {
  return std::all_of(parts.begin(), parts.end(), [](const Part& part) { return part.sent; });
}

manifest::Identity Ledger::identity_of(const Parcel& parcel, std::size_t part) const {
  const auto run = std::partition_point(parcel.carried.begin(), parcel.carried.end(),
                                        [&](const Carried& one) { return one.part + one.count <= part; });
  if (run == parcel.carried.end() || part < run->part)
    return {toi_of(parcel.serial_of_part(part)), parcel.ciid};
  return {run->first.toi + static_cast<std::uint32_t>(part - run->part), run->first.ciid};
}

Fingerprint fingerprint_of(const Part& part) { return ByteReader(part.sha256).u64(); }

std::optional<Catalog::Session> Catalog::find(std::uint64_t serial) const {
  const auto after = std::partition_point(parcels.begin(), parcels.end(),
                                          [&](const ParcelPtr& parcel) { return parcel->serial <= serial; });
  if (after == parcels.begin()) return std::nullopt;
  const ParcelPtr& parcel = *std::prev(after);
  if (serial - parcel->serial >= parcel->session_count()) return std::nullopt;
  return Session{parcel, serial - parcel->serial};
}

std::optional<Catalog::Session> Catalog::find(Toi toi) const {
  const std::uint32_t age = raw(ledger.toi_of(ledger.issued)) - raw(toi);
  return age > ledger.issued ? std::nullopt : find(ledger.issued - age);
}

bool Catalog::holds(const ParcelPtr& parcel) const {
  const std::optional<Session> found = find(parcel->serial);
  return found && found->parcel == parcel;
}

FamiliarContent::FamiliarContent(const Catalog& catalog) {
  for (const ParcelPtr& parcel : catalog.parcels) {
    for (const Part& part : parcel->parts) {
      if (part.sent) sorted_.push_back(fingerprint_of(part));
    }
  }
  for (const auto& [key, fingerprints] : catalog.retired) {
    sorted_.insert(sorted_.end(), fingerprints.begin(), fingerprints.end());
  }
  std::sort(sorted_.begin(), sorted_.end());
}

bool FamiliarContent::contains(const Part& part) const {
  return part.hashed && std::binary_search(sorted_.begin(), sorted_.end(), fingerprint_of(part));
}

}  // namespace saracast::carousel::publishing
