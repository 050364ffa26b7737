#pragma once

#include <map>

#include "carousel/disk/disk.h"
#include "carousel/peer/block_source.h"
#include "common/descriptor.h"

namespace saracast::carousel::peering {

// The files of one folder, as Saratoga sees them. Every call blocks, and throws on failure. Those that change
// the disk belong on the writer's lane, and the others on the reader's.
class PeerFolder : public std::enable_shared_from_this<PeerFolder> {
 public:
  // `checksum` is the kind that files are offered with. A wrong path throws std::invalid_argument.
  PeerFolder(const std::string& path, transport::ChecksumType checksum);

  // With the marks that the file came with, if it was received here.
  [[nodiscard]] transport::DirectoryEntry entry_for(const std::string& name, const FileStat& stat) const;
  // The file `name`, to be sent as `entry` describes it. It fails if it changes meanwhile.
  Original open_file(const std::string& name, const FileStat& stat, transport::DirectoryEntry entry);
  // A named pipe, locked against a second reader of ours.
  [[nodiscard]] Descriptor open_pipe(const std::string& name) const;
  // Opens or makes a file and locks it, until the descriptor is closed.
  [[nodiscard]] Descriptor lock(const std::string& name) const;
  // A directory record of a folder, or of one file.
  [[nodiscard]] Original list(const std::string& name, std::uint64_t largest) const;
  // The regular file that was modified longest ago.
  [[nodiscard]] std::optional<FolderEntry> oldest_file(const std::string& folder = "") const;

  void make_folders(std::string_view path);
  // Keeps the marks of `entry` for this version of a file, under whatever name.
  void mark(const FileStat& stat, const transport::DirectoryEntry& entry);
  void unmark(const FileStat& stat);
  // With `version`, only if the file is still that one.
  void remove(const std::string& name, const std::optional<FileStat>& version = {});
  // Removes a state folder of ours, and the one above it, if they are empty.
  void tidy(const std::string& state_folder);

  [[nodiscard]] Disk& disk() const { return *disk_; }

 private:
  [[nodiscard]] Descriptor open_locked(const std::string& name, int flags) const;

  std::unique_ptr<Disk> disk_;
  Descriptor root_;
  transport::ChecksumType checksum_;
  // Of large files, so that a resumed or repeated get starts at once.
  std::map<std::string, std::pair<FileStat, Bytes>> checksums_;
};

// Whether it is the same file with the same content, as far as its stat can tell.
inline bool same_version(const FileStat& a, const FileStat& b) {
  return a.inode == b.inode && a.size == b.size && a.mtime_ns == b.mtime_ns;
}

}  // namespace saracast::carousel::peering
