#include "carousel/store/finisher.h"

#include <algorithm>

#include "carousel/disk/path.h"
#include "carousel/store/integrity.h"

namespace saracast::carousel::storage {

namespace {

bool is_to_be_kept(const Listing& listing, std::string_view name) {
  for (;; name = parent_of(name)) {
    if (std::binary_search(listing.keep.begin(), listing.keep.end(), name)) return true;
    if (name.empty()) return false;
  }
}

}  // namespace

void Finisher::finish(Holdings& carousel) {
  Listing& listing = *carousel.listing;
  if (!listing.tidied) {
    site_.ledger.begin_cheaply();
    assemblies_.fail_unfinished(carousel);
    const bool pruned = !delete_withdrawn_ || !carousel.failure().empty() || prune_some(carousel);
    if (pruned) tidy(carousel);
    committer_.commit();
    if (!pruned) return;
  }
  if (!carousel.is_due()) return;
  listing.tidied = listing.finished = true;
  site_.reporter.add(finding::Finished{listing.key, listing.info, carousel.failure()});
}

bool Finisher::prune_some(const Holdings& carousel) {
  // Each removal is an event, which takes memory until this call has returned.
  std::size_t allowance = 65536;
  site_.ledger.each_withdrawn(carousel.id, [&](const FileRecord& file) {
    if (allowance == 0 || is_to_be_kept(*carousel.listing, file.name)) return;
    if (!site_.filter.admits(file.name) && !(file.is_folder() && site_.filter.may_admit_under(file.name)))
      return;
    attempt("not-removed", [&] { allowance -= prune(file) ? 1 : 0; });
  });
  return allowance > 0;
}

void Finisher::tidy(const Holdings& carousel) {
  stage_.drop_withdrawn(carousel.id);
  assemblies_.drop_overtaken(carousel);
  for (FileRecord& file : site_.ledger.unplaced()) {
    if (file.carousel == carousel.id && file.progress == Progress::kStaged &&
        !site_.ledger.tois(file.id).intersection(carousel.listed).empty()) {
      placer_.place(std::move(file), Placer::Occasion::kLastChance);
    }
  }
  site_.ledger.each_listed_folder(carousel.id, [this](const FileRecord& folder) {
    attempt("folder-attributes", [&] { apply_attributes(folder); });
  });
}

// What somebody has changed is theirs from then on, and is forgotten.
bool Finisher::prune(const FileRecord& file) {
  if (is_as_delivered(site_.disk, file, site_.ledger.parts(file.id))) {
    if (file.is_folder() && !site_.disk.list(file.name).empty()) return false;
    placer_.unlock(std::string(parent_of(file.name)));
    site_.disk.remove(file.name);
    if (!file.is_folder()) site_.reporter.event(FileRemoved{file.name});
  }
  site_.ledger.erase(file.id);
  return true;
}

void Finisher::apply_attributes(const FileRecord& folder) {
  // Without these a receiver that isn't root could not even check what it has delivered.
  constexpr std::uint16_t kOwnerMayLook = 0500;
  const std::uint16_t mode = folder.stat.mode | kOwnerMayLook;
  const auto found = site_.disk.stat(folder.name);
  if (!found || found->kind != FileKind::kFolder) return;
  if (found->mode != mode || found->mtime_ns != folder.stat.mtime_ns) {
    site_.disk.set_attributes(folder.name, mode, folder.stat.mtime_ns);
  }
}

void Finisher::attempt(const char* code, const std::function<void()>& change) {
  try {
    change();
  } catch (const std::system_error& error) {
    if (!concerns_one_file(error)) throw;
    site_.reporter.notice(Notice::Level::kWarning, code, error.what());
  }
}

}  // namespace saracast::carousel::storage
