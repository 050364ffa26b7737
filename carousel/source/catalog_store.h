#pragma once

#include "carousel/source/catalog.h"
#include "carousel/state/database.h"

namespace saracast::carousel::publishing {

// Keeps a catalog in SQLite, but for its additions, which end with their process. docs/mirror.md has the
// format.
class CatalogStore {
 public:
  CatalogStore(const std::string& file, Database::Access access);

  // Nothing if there is none, or if it was damaged.
  std::optional<Catalog> load(const std::vector<SourcePtr>& sources);
  [[nodiscard]] bool was_damaged() const { return database_.was_damaged(); }

  // Writes what differs from `before`, which is what is stored, durably.
  void save(const Catalog& before, const Catalog& after);
  // Writes the parts of these sessions, cheaply.
  void save_parts(const std::vector<Catalog::Session>& sessions);

 private:
  std::optional<Catalog> read_catalog(const std::vector<SourcePtr>& sources);
  void save_parcels(const Catalog& before, const Catalog& after);
  void save_retired(const Retired& before, const Retired& after);

  Database database_;
  bool writes_;
};

}  // namespace saracast::carousel::publishing
