#include "carousel/store/open_store.h"

#include <fmt/core.h>

#include <filesystem>

#include "carousel/disk/path.h"
#include "carousel/keys/key_files.h"
#include "carousel/state/folder_lock.h"
#include "carousel/store/folder_store.h"
#include "manifest/names.h"

namespace saracast::carousel {
namespace {

std::unique_ptr<Disk> open_receiving_folder(const std::string& dir) {
  if (dir.empty()) throw std::invalid_argument("name a folder to receive into");
  std::error_code error;
  if (std::filesystem::exists(dir, error) && !std::filesystem::is_directory(dir, error)) {
    throw std::invalid_argument(fmt::format("{} is not a folder: name one to receive into", dir));
  }
  std::filesystem::create_directories(dir, error);
  if (error) throw std::system_error(error, "can't make the folder " + dir);
  auto disk = open_disk(dir);
  const std::string state(manifest::kStateFolder);
  const bool is_new = !disk->stat(state);
  disk->make_folder(state);
  // It holds the names and the content of files that may be private.
  if (is_new) disk->set_attributes(state, 0700, disk->stat(state).value().mtime_ns);
  return disk;
}

// A base class, so that it is made before the store and outlives it.
struct LockedFolder {
  explicit LockedFolder(const std::string& dir)
      : locked_disk(open_receiving_folder(dir)),
        lock(join_path(dir, manifest::kStateFolder),
             "another receiver is using this folder. Stop it, or receive into another") {}

  std::unique_ptr<Disk> locked_disk;
  FolderLock lock;
};

class LockedStore final : private LockedFolder, public storage::FolderStore {
 public:
  LockedStore(const ReceiveOptions& options, manifest::TrustedKeys keys)
      : LockedFolder(options.dir),
        FolderStore(options, std::move(keys), *locked_disk,
                    storage::open_ledger(storage::ledger_path_in(options.dir, *locked_disk))) {}
};

}  // namespace

std::unique_ptr<Store> open_store(const ReceiveOptions& options) {
  return std::make_unique<LockedStore>(options, load_trusted_keys(options.trust_files));
}

std::unique_ptr<Store> open_store(const ReceiveOptions& options, Disk& disk, const std::string& ledger_path) {
  return std::make_unique<storage::FolderStore>(options, load_trusted_keys(options.trust_files), disk,
                                                storage::open_ledger(ledger_path));
}

}  // namespace saracast::carousel
