#include "carousel/store/placer.h"

#include <algorithm>
#include <utility>

#include "carousel/disk/path.h"
#include "carousel/store/integrity.h"

namespace saracast::carousel::storage {

namespace {

class Obstacle : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Whether `old` is from a later instance, and so keeps the name. A folder that was made for a later
// instance's files counts against a file.
bool outranks(const FileRecord& old, const FileRecord& incoming) {
  return old.carousel == incoming.carousel && old.ciid > incoming.ciid &&
         (!old.withdrawn || (old.is_folder() && !incoming.is_folder()));
}

bool of_one_instance(const FileRecord& old, const FileRecord& incoming) {
  return !old.withdrawn && old.carousel == incoming.carousel && old.ciid == incoming.ciid;
}

}  // namespace

void Placer::place(FileRecord file, Occasion occasion) {
  occasion_ = occasion;
  std::string failure;
  try {
    return file.is_folder() ? place_folder(file) : place_file(file);
  } catch (const Obstacle& obstacle) {
    failure = obstacle.what();
  } catch (const std::system_error& error) {
    if (!concerns_one_file(error)) throw;
    failure = error.what();
  }
  stage_.fail(site_.carousels.use(file.carousel), site_.ledger.tois(file.id), file.name, failure);
  stage_.drop(file);
}

void Placer::place_folder(FileRecord& folder) {
  auto old = site_.ledger.placed(folder.name);
  if (old && outranks(*old, folder)) return retire(folder, *old);
  if (!folder.optional || (old && !old->is_folder())) {
    if (!make_folder(folder.name, folder)) return retire(folder, folder);
    old = site_.ledger.placed(folder.name);
  }
  record_placed(folder, old);
}

void Placer::place_file(FileRecord& file) {
  const auto old = site_.ledger.placed(file.name);
  if (old && outranks(*old, file)) return retire(file, *old);
  const bool staged = file.progress == Progress::kStaged;
  const std::string parent(parent_of(file.name));
  if (staged && !make_folder(parent, file)) return retire(file, file);
  // A folder that was made just now holds only what is on record.
  const bool known_free = staged && !old && !parent.empty() && open_folders_.at(parent);
  const auto found = known_free ? std::nullopt : site_.disk.stat(file.name);
  if (!staged || (occasion_ != Occasion::kFirst && !site_.disk.stat(file.stage_path()))) {
    return take_over(file, found, old);
  }
  if (found && found->kind == FileKind::kOther) throw Obstacle("a device, pipe or socket is in its place");
  if (found && found->kind == FileKind::kFolder && !remove_folder(file, old)) return;
  if (old && repeats(file, *old, found)) {
    stage_.discard_copy(file);
  } else {
    site_.disk.rename(file.stage_path(), file.name);
    announce(file);
  }
  record_placed(file, old);
}

bool Placer::make_folder(const std::string& name, const FileRecord& incoming) {
  if (name.empty() || open_folders_.contains(name)) return true;
  if (!make_folder(std::string(parent_of(name)), incoming)) return false;
  const auto found = site_.disk.stat(name);
  const bool exists = found && found->kind == FileKind::kFolder;
  auto old = site_.ledger.placed(name);
  const bool was_file = old && !old->is_folder();
  if (was_file && outranks(*old, incoming)) return false;
  if (found && !exists) {
    if (!was_file || of_one_instance(*old, incoming) ||
        !is_as_delivered(site_.disk, *old, site_.ledger.parts(old->id))) {
      throw Obstacle(name + " is in the way, and is not a folder: move it away");
    }
    site_.disk.remove(name);
    events_.emplace_back(FileRemoved{name});
  }
  if (was_file) retire(*std::exchange(old, std::nullopt), incoming);
  if (!exists) site_.disk.make_folder(name);
  if (exists) unlock(name);
  if (!old && (!exists || occasion_ == Occasion::kReplay)) {
    site_.ledger.insert({.id = site_.ledger.next_id(),
                         .carousel = incoming.carousel,
                         .ciid = incoming.ciid,
                         .name = name,
                         .stat = {.kind = FileKind::kFolder},
                         .progress = Progress::kPlaced,
                         .withdrawn = true});
  }
  open_folders_[name] = !exists;
  return true;
}

void Placer::unlock(const std::string& folder) {
  constexpr std::uint16_t kOwnerMayChange = 0700;
  if (folder.empty() || open_folders_.contains(folder)) return;
  const auto found = site_.disk.stat(folder);
  if (!found || found->kind != FileKind::kFolder || (found->mode & kOwnerMayChange) == kOwnerMayChange)
    return;
  if (site_.ledger.placed(folder))
    site_.disk.set_attributes(folder, found->mode | kOwnerMayChange, found->mtime_ns);
}

bool Placer::remove_folder(const FileRecord& incoming, const std::optional<FileRecord>& old) {
  if (!old || !old->is_folder() || of_one_instance(*old, incoming)) {
    throw Obstacle("a folder is in its place: move it away");
  }
  if (occasion_ != Occasion::kLastChance) return false;
  if (!site_.disk.list(incoming.name).empty()) {
    throw Obstacle("a folder that is not empty is in its place: move it away, or receive with --delete");
  }
  site_.disk.remove(incoming.name);
  open_folders_.erase(incoming.name);
  return true;
}

// The content should be under the name already: it was found there, or was renamed just before a crash.
void Placer::take_over(FileRecord& file, const std::optional<FileStat>& found,
                       const std::optional<FileRecord>& old) {
  const bool untouched = found && file.stat.ctime_ns != 0 && found->ctime_ns == file.stat.ctime_ns &&
                         found->kind == file.stat.kind && found->size == file.stat.size;
  if (!untouched && content_difference(site_.disk, file, site_.ledger.parts(file.id))) {
    site_.carousels.use(file.carousel).release(site_.ledger.tois(file.id));
    return stage_.drop(file);
  }
  if (!looks_unchanged(file.stat, found)) {
    site_.disk.set_attributes(file.name, file.stat.mode, file.stat.mtime_ns);
    file.stat = site_.disk.stat(file.name).value_or(file.stat);
  }
  if (file.progress == Progress::kStaged) announce(file);
  record_placed(file, old);
}

// A rebuilt pack that comes before its CID brings files that are here already. They aren't published twice.
bool Placer::repeats(const FileRecord& file, const FileRecord& old, const std::optional<FileStat>& found) {
  if (old.damaged || !looks_unchanged(old.stat, found) || !looks_unchanged(file.stat, found)) return false;
  return !content_difference(site_.disk, file, site_.ledger.parts(file.id));
}

void Placer::record_placed(FileRecord& file, const std::optional<FileRecord>& old) {
  if (old) retire(*old, file);
  file.progress = Progress::kPlaced;
  file.metadata.clear();
  site_.ledger.update(file);
}

void Placer::retire(const FileRecord& loser, const FileRecord& winner) {
  if (Holdings* carousel = site_.carousels.find(loser.carousel); carousel && !loser.withdrawn) {
    RangeSet tois = site_.ledger.tois(loser.id);
    if (winner.carousel == loser.carousel && winner.id != loser.id) tois.remove(site_.ledger.tois(winner.id));
    carousel->cover(tois);
    if (winner.carousel != loser.carousel && !loser.is_folder()) {
      carousel->displaced.add(tois);
      carousel->unsaved = true;
    }
  }
  stage_.drop(loser);
}

void Placer::announce(const FileRecord& file) {
  auto metadata = manifest::parse_items(file.metadata);
  events_.emplace_back(
      FilePublished{file.name, file.stat.size, metadata ? std::move(*metadata) : Metadata()});
}

std::vector<Event> Placer::end_round() {
  open_folders_.clear();
  return std::exchange(events_, {});
}

}  // namespace saracast::carousel::storage
