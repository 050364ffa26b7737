#include "carousel/source/planner.h"

#include <fmt/core.h>

#include <algorithm>

#include "carousel/disk/path.h"
#include "carousel/source/packer.h"
#include "manifest/limits.h"

namespace saracast::carousel::publishing {
namespace {

// An older parcel gets new TOIs, long before an instance could span half of the TOI space (RFC 6968, 3.6).
constexpr std::uint64_t kMostAgeInTois = manifest::kHalfToiSpace / 2;
// Withdrawn content counts as familiar for this many instances, and for as long as its name is kept.
constexpr std::uint64_t kRetiredInstances = 16;
// So many packs of one kind that are under half full are merged. Those still to be sent are left alone for
// longer, because merging withdraws them, perhaps in mid-air.
constexpr std::size_t kMostSparseSentPacks = 8;
constexpr std::size_t kMostSparseUnsentPacks = 32;

bool has_one_weight(const Parcel& parcel, const Weights& weights) {
  const unsigned weight = weights.of(parcel.items[0].name);
  return std::all_of(parcel.items.begin() + 1, parcel.items.end(),
                     [&](const Item& item) { return weights.of(item.name) == weight; });
}

class Planning {
 public:
  Planning(const Catalog& old, Survey& survey, const PlanRules& rules)
      : old_(old), survey_(survey), rules_(rules), next_{old.ledger} {
    if (old.ledger.issued > 0) next_.ledger.ciid = Ciid{raw(old.ledger.ciid) + 1};
    next_.ledger.issued += rules.skipped_tois;
    next_.ledger.occupied = survey.report.occupied;
  }

  Catalog run() {
    keep_retired();
    carry_over();
    merge_sparse_packs();
    add_fresh();
    issue_tois();
    return std::move(next_);
  }

 private:
  void keep_retired() {
    for (const auto& [key, fingerprints] : old_.retired) {
      const bool recent = raw(next_.ledger.ciid) - raw(key.first) < kRetiredInstances;
      if (recent || (!key.second.empty() && is_kept(key.second))) next_.retired.emplace(key, fingerprints);
    }
  }

  void carry_over() {
    auto unchanged = survey_.unchanged.cbegin();
    for (const ParcelPtr& parcel : old_.parcels) {
      const auto end = unchanged + static_cast<std::ptrdiff_t>(parcel->items.size());
      const bool intact = std::find(unchanged, end, false) == end;
      const bool young = next_.ledger.issued - parcel->serial < kMostAgeInTois;
      if (intact && young && has_one_weight(*parcel, rules_.weights)) {
        next_.parcels.push_back(parcel);
      } else if (parcel->is_pack) {
        for (std::size_t i = 0; i < parcel->items.size(); ++i) {
          unchanged[static_cast<std::ptrdiff_t>(i)] ? repack(*parcel, i) : retire(parcel->parts[i], "");
        }
      } else {
        intact ? renumber(*parcel) : retire_slices(*parcel);
      }
      unchanged = end;
    }
  }

  void merge_sparse_packs() {
    std::map<PackKind, std::vector<ParcelPtr*>> sparse;
    for (ParcelPtr& parcel : next_.parcels) {
      if (!parcel->is_pack || !is_under_half_full(*parcel)) continue;
      sparse[kind_of(parcel->items[0], parcel->all_sent() ? Novelty::kSent : Novelty::kNew)].push_back(
          &parcel);
    }
    for (const auto& [kind, packs] : sparse) {
      if (packs.size() < (kind.novelty == Novelty::kSent ? kMostSparseSentPacks : kMostSparseUnsentPacks))
        continue;
      for (ParcelPtr* pack : packs) {
        for (std::size_t i = 0; i < (*pack)->items.size(); ++i) repack(**pack, i);
        pack->reset();
      }
    }
    std::erase(next_.parcels, nullptr);
  }

  void add_fresh() {
    std::vector<Item> fresh = std::move(survey_.fresh);
    for (std::size_t i = 0; i < fresh.size(); ++i) {
      Item& item = fresh[i];
      if (rules_.packs && is_packable(item)) {
        pack(std::move(item), survey_.fresh_parts.empty() ? Part{} : survey_.fresh_parts[i], std::nullopt);
      } else {
        Parcel& parcel = *unpacked_.emplace_back(std::make_shared<Parcel>());
        parcel.parts.resize(slice_count(item));
        parcel.items.push_back(std::move(item));
      }
    }
  }

  void issue_tois() {
    const auto issue = [&](std::vector<ParcelPtr> parcels) {
      for (ParcelPtr& parcel : parcels) {
        parcel->serial = next_.ledger.issued;
        parcel->ciid = next_.ledger.ciid;
        next_.ledger.issued += parcel->toi_count();
        next_.parcels.push_back(std::move(parcel));
      }
    };
    issue(packer_.finish());
    issue(std::move(unpacked_));
    next_.ledger.issued += 1;

    std::uint64_t listed = 0;
    for (const ParcelPtr& parcel : next_.parcels) listed += parcel->toi_count();
    if (listed > manifest::kMaxListedObjects) {
      throw std::runtime_error(
          fmt::format("{} files and slices are more than the {} that a carousel can hold", listed,
                      manifest::kMaxListedObjects));
    }
  }

  void pack(Item item, const Part& part, std::optional<manifest::Identity> first) {
    const bool familiar = item.stat.size > 0 && rules_.familiar.contains(part);
    const PackKind kind = kind_of(item, part.sent  ? Novelty::kSent
                                        : familiar ? Novelty::kFamiliar
                                                   : Novelty::kNew);
    packer_.add(kind, std::move(item), part, first);
  }

  void repack(const Parcel& parcel, std::size_t member) {
    pack(parcel.items[member], parcel.parts[member], old_.ledger.identity_of(parcel, member));
  }

  // Its headers name its identity and not its TOIs, so its bytes stay as they are.
  void renumber(const Parcel& parcel) {
    Parcel& moved = *unpacked_.emplace_back(std::make_shared<Parcel>(parcel));
    moved.carried = {
        {0, static_cast<std::uint32_t>(parcel.parts.size()), old_.ledger.identity_of(parcel, 0)}};
  }

  void retire_slices(const Parcel& parcel) {
    const std::string& name = parcel.items[0].name;
    const std::string kept_name = parcel.parts.size() > 1 && is_kept(name) ? name : "";
    for (const Part& part : parcel.parts) retire(part, kept_name);
  }

  void retire(const Part& part, const std::string& kept_name) {
    if (part.sent) next_.retired[{next_.ledger.ciid, kept_name}].push_back(fingerprint_of(part));
  }

  [[nodiscard]] bool is_kept(std::string_view name) const {
    for (;; name = parent_of(name)) {
      if (survey_.report.keep.contains(std::string(name))) return true;
      if (name.empty()) return false;
    }
  }

  [[nodiscard]] PackKind kind_of(const Item& item, Novelty novelty) const {
    return {rules_.weights.of(item.name), novelty, item.is_addition()};
  }

  const Catalog& old_;
  Survey& survey_;
  const PlanRules& rules_;
  Catalog next_;
  Packer packer_;
  std::vector<ParcelPtr> unpacked_;
};

}  // namespace

bool is_current(const Catalog& catalog, const Survey& survey, const Weights& weights) {
  return catalog.ledger.issued > 0 && survey.fresh.empty() &&
         std::find(survey.unchanged.begin(), survey.unchanged.end(), false) == survey.unchanged.end() &&
         std::all_of(catalog.parcels.begin(), catalog.parcels.end(),
                     [&](const ParcelPtr& parcel) { return has_one_weight(*parcel, weights); });
}

Catalog plan_next(const Catalog& old, Survey& survey, const PlanRules& rules) {
  return Planning(old, survey, rules).run();
}

}  // namespace saracast::carousel::publishing
