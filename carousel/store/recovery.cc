#include "carousel/store/recovery.h"

#include <algorithm>
#include <cstdlib>
#include <set>

#include "carousel/disk/path.h"
#include "carousel/store/integrity.h"

namespace saracast::carousel::storage {

namespace {

bool is_still_placed(const Site& site, const FileRecord& file) {
  return !file.damaged && looks_unchanged(file.stat, stat_if_allowed(site.disk, file.name));
}

// Whether the staged copy of a partial file can hold the slices that the ledger gives it.
bool reopen_partial(const Site& site, const FileRecord& file, const std::vector<PartRecord>& parts) {
  constexpr std::uint16_t kPrivateMode = 0600;
  const auto copy = site.disk.stat(file.stage_path());
  // It may have been sealed by a run that then crashed.
  if (copy && copy->mode != kPrivateMode)
    site.disk.set_attributes(file.stage_path(), kPrivateMode, copy->mtime_ns);
  return !parts.empty() && std::all_of(parts.begin(), parts.end(), [&](const PartRecord& part) {
    return part.borrowed || (copy && part.bytes.end <= copy->size);
  });
}

}  // namespace

void recover_files(const Site& site, Stage& stage) {
  // Outside a transaction, each query would take and release a lock.
  site.ledger.begin_cheaply();
  std::set<std::string> copies;
  site.ledger.each_file([&](const FileRecord& file) {
    const bool placed = file.progress == Progress::kPlaced;
    if (placed && !is_still_placed(site, file)) {
      // A listed one stays on record, so that verify() goes on naming it.
      if (file.withdrawn) site.ledger.erase(file.id);
      return;
    }
    const std::vector<PartRecord> parts = site.ledger.parts(file.id);
    if (file.progress == Progress::kPartial && !reopen_partial(site, file, parts))
      return site.ledger.erase(file.id);
    if (file.progress < Progress::kFound) copies.insert(file.stage_path());
    if (file.withdrawn) return;
    if (!placed && file.progress != Progress::kPartial) stage.enqueue(file);
    if (file.optional) return;
    Holdings* known = site.carousels.find(file.carousel);
    Holdings& carousel = known ? *known : site.carousels.use(file.carousel);
    for (const PartRecord& part : parts) {
      if (part.toi) carousel.hold(*part.toi);
    }
  });
  for (const FolderEntry& entry : site.disk.list(kStageFolder)) {
    const std::string path = join_path(kStageFolder, entry.name);
    if (!copies.contains(path)) site.disk.remove(path);
  }
}

void release_changed_files(const Site& site, Holdings& carousel) {
  site.ledger.begin_cheaply();
  RangeSet changed;
  site.ledger.each_file([&](const FileRecord& file) {
    const bool listed = file.carousel == carousel.id && file.progress == Progress::kPlaced && !file.withdrawn;
    if (listed && !file.optional && !is_still_placed(site, file)) changed.add(site.ledger.tois(file.id));
  });
  carousel.release(changed);
}

std::vector<std::string> take_damage_notes(const Site& site) {
  std::vector<std::string> notes;
  std::map<CarouselId, RangeSet> damaged;
  for (const FolderEntry& entry : site.disk.list(kDamageFolder)) {
    notes.push_back(join_path(kDamageFolder, entry.name));
    auto file = site.ledger.file(FileId{std::strtoull(entry.name.c_str(), nullptr, 10)});
    if (!file || file->progress != Progress::kPlaced || file->withdrawn || file->damaged) continue;
    file->damaged = true;
    site.ledger.update(*file);
    damaged[file->carousel].add(site.ledger.tois(file->id));
  }
  for (const auto& [carousel, tois] : damaged) site.carousels.use(carousel).release(tois);
  return notes;
}

}  // namespace saracast::carousel::storage
