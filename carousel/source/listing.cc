#include "carousel/source/listing.h"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "carousel/disk/path.h"
#include "manifest/cid.h"

namespace saracast::carousel::publishing {
namespace {

// Members' equivalences are listed for this many instances, and this many at most. A receiver that goes
// without one learns the same from the pack's head.
constexpr std::uint64_t kEquivalenceInstances = 3;
constexpr std::size_t kMostMemberEquivalences = 65'536;
constexpr std::size_t kMostKeptNames = 1000;

std::vector<manifest::Equivalence> list_equivalences(const Catalog& catalog) {
  std::vector<manifest::Equivalence> equivalences;
  std::size_t members = 0;
  for (auto at = catalog.parcels.rbegin(); at != catalog.parcels.rend(); ++at) {
    const Parcel& parcel = **at;
    const bool recent = raw(catalog.ledger.ciid) - raw(parcel.ciid) < kEquivalenceInstances;
    if (parcel.is_pack && (!recent || members >= kMostMemberEquivalences)) continue;
    for (const Carried& run : parcel.carried) {
      equivalences.push_back({catalog.ledger.toi_of(parcel.serial_of_part(run.part)), run.first, run.count});
      if (parcel.is_pack) members += run.count;
    }
  }
  return equivalences;
}

// Too many names give way to their folders, which only puts some deletions off.
std::vector<std::string> list_kept_names(std::set<std::string> names) {
  while (names.size() > kMostKeptNames) {
    std::set<std::string> folders;
    for (const std::string& name : names) folders.emplace(parent_of(name));
    names = std::move(folders);
  }
  if (names.contains("")) return {""};
  return {names.begin(), names.end()};
}

std::uint64_t estimate_head_bytes(const Parcel& parcel) {
  if (!parcel.is_pack) return 350 + parcel.items[0].name.size();
  std::uint64_t bytes = 200;
  for (const Item& item : parcel.items) bytes += 40 + last_part_of(item.name).size() / 2;
  return bytes;
}

// The latest instance that brought any of its files, and their latest mtime.
std::pair<Ciid, std::int64_t> newness_of(const Ledger& ledger, const Parcel& parcel) {
  std::pair<Ciid, std::int64_t> newest{Ciid{}, INT64_MIN};
  for (std::size_t i = 0; i < parcel.items.size(); ++i) {
    const FileStat& stat = parcel.items[i].stat;
    const std::int64_t mtime_ns = stat.kind == FileKind::kFolder ? INT64_MIN : stat.mtime_ns;
    newest = std::max(newest, {ledger.identity_of(parcel, i).ciid, mtime_ns});
  }
  return newest;
}

}  // namespace

Instance describe_instance(const Catalog& catalog, const std::set<std::string>& keep, bool complete,
                           const Encoding& encoding) {
  const Ledger& ledger = catalog.ledger;
  manifest::Cid cid{
      .ciid = ledger.ciid, .complete = complete, .issued = ledger.issued, .keep = list_kept_names(keep)};
  manifest::ObjectList list{.equivalences = list_equivalences(catalog)};
  for (const ParcelPtr& parcel : catalog.parcels) {
    const Toi toi = ledger.toi_of(parcel->serial);
    manifest::add_tois(list.tois, toi, static_cast<std::uint32_t>(parcel->toi_count()));
    if (parcel->is_pack) cid.packs.push_back({toi, static_cast<std::uint32_t>(parcel->items.size())});
    cid.files += parcel->items.size();
    for (const Item& item : parcel->items)
      cid.bytes += item.stat.kind == FileKind::kFile ? item.stat.size : 0;
  }
  const Toi cid_toi = ledger.toi_of(ledger.issued - 1);
  const manifest::Origin origin{ledger.id, encoding.channel, {cid_toi, ledger.ciid}};
  return {.info = {fmt::format("{:016x}", raw(ledger.id)), raw(ledger.ciid), cid.files, cid.bytes, complete},
          .cid_toi = cid_toi,
          .cid = manifest::encode_cid(origin, cid, list, encoding.key())};
}

std::vector<PlannedObject> list_objects(const Catalog& catalog, const Weights& weights, bool newest_first) {
  struct Ranked {
    const Parcel* parcel;
    unsigned weight;
    std::pair<Ciid, std::int64_t> newness;
  };
  std::vector<Ranked> ranking;
  ranking.reserve(catalog.parcels.size());
  std::size_t sessions = 0;
  for (const ParcelPtr& parcel : catalog.parcels) {
    ranking.push_back({parcel.get(), weights.of(parcel->items[0].name), {}});
    if (newest_first) ranking.back().newness = newness_of(catalog.ledger, *parcel);
    sessions += parcel->session_count();
  }
  std::sort(ranking.begin(), ranking.end(), [](const Ranked& a, const Ranked& b) {
    return std::tie(b.weight, b.newness, a.parcel->serial) < std::tie(a.weight, a.newness, b.parcel->serial);
  });

  std::vector<PlannedObject> objects;
  objects.reserve(sessions);
  for (const Ranked& ranked : ranking) {
    const Parcel& parcel = *ranked.parcel;
    for (std::size_t session = 0; session < parcel.session_count(); ++session) {
      objects.push_back({.toi = catalog.ledger.toi_of(parcel.serial + session),
                         .bytes = estimate_head_bytes(parcel) + parcel.content_bytes(session),
                         .weight = ranked.weight,
                         .sent_before = parcel.is_pack ? parcel.all_sent() : parcel.parts[session].sent});
    }
  }
  return objects;
}

}  // namespace saracast::carousel::publishing
