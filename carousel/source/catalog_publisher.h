#pragma once

#include <mutex>

#include "carousel/source/catalog_store.h"
#include "carousel/source/encoding.h"
#include "carousel/source/gatekeeper.h"
#include "carousel/source/object_builder.h"
#include "carousel/source/survey.h"
#include "carousel/source/weights.h"
#include "carousel/state/folder_lock.h"

namespace saracast::carousel::publishing {

// What opening the state in the real world comes with.
struct StateGrant {
  Database::Access access = Database::Access::kReadWrite;
  std::optional<FolderLock> lock;
  // For each of the paths to send, the names under it that hold state.
  std::map<SourcePath, std::vector<std::string>> hidden;
  // Begin a new instance even if nothing has changed.
  bool renew = false;
  // Given with the first refresh.
  std::vector<Notice> notices;
};

// Wires the scanner, the planner, the builder and the store together, and guards the catalog that they share.
class CatalogPublisher final : public Publisher {
 public:
  CatalogPublisher(SendOptions options, Encoding encoding, PublisherSetup setup, StateGrant grant);
  ~CatalogPublisher() override;

  [[nodiscard]] CarouselId id() const override { return id_; }
  void add(Addition addition) override;
  void remove(const std::string& name) override;
  Refresh refresh(bool complete) override;
  std::optional<BuiltObject> build(Toi toi) override;
  void mark_sent(const std::vector<Toi>& tois) override;

  // Only while no other call runs.
  [[nodiscard]] const Catalog& catalog() const { return catalog_; }

 private:
  void load_catalog();
  Survey take_survey(bool complete);
  void hash_small_files(Survey& survey);
  std::optional<Instance> advance(Survey& survey, bool complete);
  void drop_repeated_notices(std::vector<Notice>& notices);
  std::optional<BuildJob> begin_build(Toi toi);
  bool end_build(BuildJob& job);
  void save_progress();

  const SendOptions options_;
  const Encoding encoding_;
  const PublisherSetup setup_;
  const Weights weights_;
  StateGrant grant_;
  std::vector<SourcePtr> sources_;
  CarouselId id_{};

  // For refresh() alone.
  Gatekeeper gatekeeper_;
  std::uint32_t tois_to_skip_ = 0;
  bool gave_instance_ = false;
  std::set<std::string> standing_notices_;

  // Guards what follows. Only refresh() replaces the catalog and `familiar_`, so it may read them unlocked,
  // all but the parts of parcels.
  std::mutex mutex_;
  CatalogStore store_;
  Catalog catalog_;
  FamiliarContent familiar_;
  Additions additions_;
  std::vector<Mishap> mishaps_;
  // The serials of sessions whose parts are newer than the store's.
  std::set<std::uint64_t> unsaved_;
};

// Finds the paths and the state that `options` name. With kReadOnly, it takes no lock and writes nothing.
std::unique_ptr<CatalogPublisher> open_in_real_world(const SendOptions& options, Database::Access access);

}  // namespace saracast::carousel::publishing
