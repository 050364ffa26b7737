#pragma once

#include "carousel/source/scanner.h"

namespace saracast::carousel::publishing {

// How the sources differ from a catalog.
struct Survey {
  ScanReport report;
  // For each item of the catalog, in the order of its parcels: whether it is still there as it was.
  std::vector<bool> unchanged;
  // New files, and new versions of old ones.
  std::vector<Item> fresh;
  // Empty, or one for each of `fresh`: the digests of small files, where they were worth finding early.
  std::vector<Part> fresh_parts;
};

// Finds a catalog's items by name. It lasts for one scan, and takes 16 bytes an item.
class ItemIndex {
 public:
  explicit ItemIndex(const std::vector<ParcelPtr>& parcels);

  [[nodiscard]] std::size_t size() const { return by_name_.size(); }
  // Its place in Survey::unchanged, if the catalog has this very version.
  [[nodiscard]] std::optional<std::size_t> find(const Item& item) const;

 private:
  std::vector<std::pair<const Item*, std::size_t>> by_name_;
};

}  // namespace saracast::carousel::publishing
