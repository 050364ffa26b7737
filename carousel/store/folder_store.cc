#include "carousel/store/folder_store.h"

#include "carousel/store/finisher.h"
#include "carousel/store/intake.h"
#include "carousel/store/recovery.h"
#include "manifest/names.h"

namespace saracast::carousel::storage {

namespace {

std::string filter_fingerprint(const Filter& filter) {
  std::string text;
  for (const std::string& pattern : filter.include) text += '+' + pattern + '\0';
  for (const std::string& pattern : filter.exclude) text += '-' + pattern + '\0';
  return text;
}

void make_state_folders(Disk& disk) {
  disk.make_folder(std::string(manifest::kStateFolder));
  for (const char* folder : {kStageFolder, kSpoolFolder, kDamageFolder}) disk.make_folder(folder);
}

}  // namespace

struct FolderStore::Workers {
  explicit Workers(FolderStore& store)
      : ledger(*store.database_),
        site{store.disk_,      store.room_,     ledger,       store.spool_,
             store.carousels_, store.reporter_, store.filter_},
        stage(site),
        assemblies(site, stage),
        placer(site, stage),
        committer(site, stage, placer, store.answers_),
        finisher(site, stage, assemblies, placer, committer, store.delete_withdrawn_),
        rejections(site, store.answers_),
        instances(site, stage, assemblies, committer, rejections),
        unpacker(site, stage, assemblies, store.guarded_),
        intake(site, store.admission_, rejections, unpacker, instances, store.answers_) {}

  Ledger ledger;
  Site site;
  Stage stage;
  Assemblies assemblies;
  Placer placer;
  Committer committer;
  Finisher finisher;
  Rejections rejections;
  Instances instances;
  Unpacker unpacker;
  Intake intake;
};

FolderStore::FolderStore(const ReceiveOptions& options, manifest::TrustedKeys keys, Disk& disk,
                         std::shared_ptr<Database> database)
    : disk_(disk),
      delete_withdrawn_(options.delete_withdrawn),
      guarded_(!keys.empty() || !options.network.key_file.empty()),
      filter_(options.filter),
      database_(std::move(database)),
      room_(disk),
      spool_(disk, room_, reporter_),
      carousels_(filter_fingerprint(options.filter), !keys.empty()),
      admission_(carousels_, options.channel, std::move(keys)),
      answers_(carousels_, reporter_) {}

FolderStore::~FolderStore() = default;

void FolderStore::recover() {
  if (!guard([this] { start(); }) && ledger_damaged_) flush();
}

void FolderStore::start() {
  if (ledger_damaged_) database_->rebuild();
  ledger_damaged_ = false;
  if (database_->was_damaged()) {
    reporter_.notice(Notice::Level::kWarning, "state-damaged",
                     "the receiver's state was damaged: it is being rebuilt from the files that are here");
  }
  make_state_folders(disk_);
  has_content_ = disk_.list("").size() > 1 || !disk_.list(kStageFolder).empty();
  workers_ = std::make_unique<Workers>(*this);
  carousels_.load(workers_->ledger);
  recover_files(workers_->site, workers_->stage);
  workers_->assemblies.load();
  workers_->committer.commit(Placer::Occasion::kReplay);
  spool_.recover();
  commit_and_finish();
}

void FolderStore::recheck(CarouselId carousel, bool files_too) {
  // Without workers, recovery will do the same.
  if (Holdings* holdings = workers_ ? carousels_.find(carousel) : nullptr) {
    guard([&] {
      holdings->retry();
      if (files_too) release_changed_files(workers_->site, *holdings);
      commit_and_finish();
    });
  }
  reporter_.add(finding::Rechecked{carousel});
}

void FolderStore::spool(ObjectKey key, Fragment fragment) {
  guard_object(key, [&] { spool_.append(carousels_.follow(key), fragment); });
}

void FolderStore::complete(ObjectKey key, Fragment fragment) {
  if (guard_object(key, [&] { workers_->intake.complete(key, fragment); })) commit_if_due();
}

void FolderStore::examine(ObjectKey key, Fragment fragment) {
  if (guard_object(key, [&] { workers_->intake.examine(key, fragment, has_content_); })) {
    commit_if_due();
  } else {
    reporter_.add(finding::Examined{key, false});
  }
}

void FolderStore::merge(ObjectKey from, ObjectKey into) {
  if (spool_.has(from) && !guard_object(into, [&] { spool_.merge(from, into); })) spool_.discard(from);
}

void FolderStore::flush() {
  if (workers_)
    guard([this] {
      // Room is worth more than content that the next version may or may not share.
      if (!trouble_.empty()) workers_->stage.drop_withdrawn(std::nullopt);
      commit_and_finish();
    });
  if (trouble_.empty()) return;
  guard([this] {
    if (disk_.free_bytes() < awaited_free_bytes_) return;
    if (!workers_) {
      probe();
      start();
    }
    set_trouble("");
  });
}

Shortfall FolderStore::shortfall() {
  Shortfall shortfall;
  for (const auto& [id, carousel] : carousels_) carousel.add_shortfall(shortfall);
  return shortfall;
}

void FolderStore::commit_if_due() {
  if (workers_->committer.is_due()) guard([this] { commit_and_finish(); });
}

void FolderStore::commit_and_finish() {
  const std::vector<std::string> notes = take_damage_notes(workers_->site);
  workers_->committer.commit();
  for (const std::string& note : notes) disk_.remove(note);
  if (carousels_.trim(workers_->ledger)) {
    workers_->assemblies.load();
    workers_->committer.commit();
  }
  for (auto& [id, carousel] : carousels_) {
    if (carousel.is_due()) workers_->finisher.finish(carousel);
    // While a first instance fills an empty folder, heads would only cost a round trip.
    if (carousel.listing && (carousel.listing->finished || !carousel.listing->dropped.empty()))
      has_content_ = true;
  }
}

void FolderStore::probe() {
  const std::string path = numbered_path(kStageFolder, FileId{0});
  try {
    make_state_folders(disk_);
  } catch (const std::system_error& error) {
    // A folder that is still open can be looked at, but nothing can be made in it.
    if (error.code() == std::errc::no_such_file_or_directory &&
        !disk_.stat(std::string(manifest::kStateFolder)))
      reporter_.add(
          finding::Trouble{"the folder has been removed: start the receiver again", /*fatal=*/true});
    throw;
  }
  disk_.open_write(path)->write(0, Bytes(64 * kKiB));
  disk_.sync();
  disk_.remove(path);
}

bool FolderStore::guard(const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const NoRoom& full) {
    awaited_free_bytes_ = full.needed_free_bytes;
    set_trouble(full.what());
  } catch (const std::exception& error) {
    workers_.reset();
    answers_.lose_promised();
    if (dynamic_cast<const DamagedState*>(&error)) ledger_damaged_ = true;
    awaited_free_bytes_ = Room::kReserveBytes;
    set_trouble(error.what());
  }
  return false;
}

bool FolderStore::guard_object(ObjectKey key, const std::function<void()>& work) {
  if (workers_ && guard(work)) return true;
  const std::uint64_t freed_bytes = spool_.discard(carousels_.follow(key));
  // Room that this makes is no reason to try the same again.
  if (workers_) awaited_free_bytes_ += freed_bytes;
  answers_.lose(key);
  return false;
}

// The first reason stands until the trouble is over.
void FolderStore::set_trouble(const std::string& reason) {
  if (reason.empty() == trouble_.empty()) return;
  trouble_ = reason;
  reporter_.add(finding::Trouble{reason});
}

}  // namespace saracast::carousel::storage
