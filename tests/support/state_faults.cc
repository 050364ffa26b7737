#include "tests/support/state_faults.h"

#include <sqlite3.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <string>

namespace saracast::testing {

// SQLite's callbacks carry no pointer of ours, so there is one of these.
struct StateFaults::Shim {
  struct OpenFile {
    std::string path;
    const sqlite3_io_methods* real = nullptr;
    sqlite3_io_methods patched{};
  };

  static Shim& get() {
    static Shim shim;
    return shim;
  }
  static bool fails() { return get().owner->fails && get().owner->fails(); }

  static int write(sqlite3_file* file, const void* bytes, int size, sqlite3_int64 offset) {
    return fails() ? SQLITE_IOERR_WRITE : get().open_files.at(file).real->xWrite(file, bytes, size, offset);
  }

  static int truncate(sqlite3_file* file, sqlite3_int64 size) {
    return fails() ? SQLITE_IOERR_TRUNCATE : get().open_files.at(file).real->xTruncate(file, size);
  }

  static int sync(sqlite3_file* file, int /*flags*/) {
    if (fails()) return SQLITE_IOERR_FSYNC;
    const OpenFile& opened = get().open_files.at(file);
    sqlite3_int64 size = 0;
    opened.real->xFileSize(file, &size);
    std::string& bytes = get().synced[opened.path];
    bytes.resize(size);
    return opened.real->xRead(file, bytes.data(), static_cast<int>(size), 0);
  }

  static int open(sqlite3_vfs* /*vfs*/, const char* path, sqlite3_file* file, int flags, int* out_flags) {
    Shim& shim = get();
    const int result = shim.real->xOpen(shim.real, path, file, flags, out_flags);
    if (result != SQLITE_OK || path == nullptr) return result;
    shim.synced.try_emplace(path);
    OpenFile& opened = shim.open_files[file] = {path, file->pMethods, *file->pMethods};
    opened.patched.xWrite = write;
    opened.patched.xTruncate = truncate;
    opened.patched.xSync = sync;
    file->pMethods = &opened.patched;
    return result;
  }

  static int remove(sqlite3_vfs* /*vfs*/, const char* path, int /*sync_folder*/) {
    if (fails()) return SQLITE_IOERR_DELETE;
    get().synced.erase(path);
    return get().real->xDelete(get().real, path, 0);
  }

  const StateFaults* owner = nullptr;
  sqlite3_vfs* real = sqlite3_vfs_find(nullptr);
  sqlite3_vfs vfs = *real;
  std::map<sqlite3_file*, OpenFile> open_files;
  // By path.
  std::map<std::string, std::string> synced;
};

StateFaults::StateFaults() {
  Shim& shim = Shim::get();
  shim.owner = this;
  shim.vfs.zName = "faults";
  shim.vfs.xOpen = Shim::open;
  shim.vfs.xDelete = Shim::remove;
  sqlite3_vfs_register(&shim.vfs, /*makeDflt=*/1);
}

StateFaults::~StateFaults() {
  Shim& shim = Shim::get();
  sqlite3_vfs_unregister(&shim.vfs);
  sqlite3_vfs_register(shim.real, /*makeDflt=*/1);
  shim.open_files.clear();
  shim.synced.clear();
}

void StateFaults::cut_power() {
  for (const auto& [path, bytes] : Shim::get().synced) {
    std::ofstream(path, std::ios::binary) << bytes;
    std::filesystem::remove(path + "-shm");
  }
}

}  // namespace saracast::testing
