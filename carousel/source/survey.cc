#include "carousel/source/survey.h"

#include <algorithm>

namespace saracast::carousel::publishing {

ItemIndex::ItemIndex(const std::vector<ParcelPtr>& parcels) {
  for (const ParcelPtr& parcel : parcels) {
    for (const Item& item : parcel->items) by_name_.emplace_back(&item, by_name_.size());
  }
  // A merge sort, which gains from the long sorted runs that parcels hold.
  std::stable_sort(by_name_.begin(), by_name_.end(),
                   [](const auto& a, const auto& b) { return a.first->name < b.first->name; });
}

std::optional<std::size_t> ItemIndex::find(const Item& item) const {
  const auto found = std::partition_point(by_name_.begin(), by_name_.end(),
                                          [&](const auto& one) { return one.first->name < item.name; });
  if (found == by_name_.end() || *found->first != item) return std::nullopt;
  return found->second;
}

}  // namespace saracast::carousel::publishing
