#include "carousel/peer/peer_folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "carousel/disk/beneath.h"
#include "carousel/disk/path.h"
#include "manifest/names.h"

namespace saracast::carousel::peering {
namespace {

using transport::StatusCode;

constexpr std::uint64_t kLeastRememberedBytes = 8 * kMiB;
constexpr std::size_t kMostRememberedChecksums = 1024;

std::string marks_folder() { return join_path(manifest::kStateFolder, "marks"); }

// An empty file of this name is the mark.
std::string mark_path(const char* kind, const FileStat& stat) {
  return fmt::format("{}/1-{}-{}-{}-{}", marks_folder(), kind, stat.inode, stat.size, stat.mtime_ns);
}

std::uint32_t wire_time_of(std::int64_t nanoseconds) {
  return transport::to_wire_time(nanoseconds / 1'000'000'000);
}

std::unique_ptr<Disk> open_named_folder(const std::string& path) {
  try {
    return open_disk(path);
  } catch (const std::system_error& error) {
    throw std::invalid_argument(error.what());
  }
}

bool may_be_offered(const std::string& name) {
  return name.size() <= transport::kMaxPathBytes && !manifest::check_name(name);
}

}  // namespace

PeerFolder::PeerFolder(const std::string& path, transport::ChecksumType checksum)
    : disk_(open_named_folder(path)),
      root_(open(path.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)),
      checksum_(checksum) {}

transport::DirectoryEntry PeerFolder::entry_for(const std::string& name, const FileStat& stat) const {
  const bool file = stat.kind == FileKind::kFile;
  // Not Disk::stat(), which throws if the state folder is another user's.
  const auto marked = [&](const char* kind) {
    return file && open_beneath(root_.get(), mark_path(kind, stat), O_PATH);
  };
  return {.path = name,
          .size = file ? stat.size : 0,
          .modified = wire_time_of(stat.mtime_ns),
          .changed = wire_time_of(stat.ctime_ns),
          .directory = stat.kind == FileKind::kFolder,
          .special = stat.kind == FileKind::kLink || stat.kind == FileKind::kOther,
          .bundle = marked("bundle"),
          .tolerates_errors = marked("tolerant")};
}

Original PeerFolder::open_file(const std::string& name, const FileStat& stat,
                               transport::DirectoryEntry entry) {
  Original original{
      .metadata = {.content = entry.bundle ? transport::Content::kBundle : transport::Content::kFile,
                   .tolerates_errors = entry.tolerates_errors,
                   .checksum_type = entry.tolerates_errors ? transport::ChecksumType::kNone : checksum_,
                   .entry = std::move(entry)}};
  original.read = [file = std::shared_ptr(disk_->open_read(name)), name, stat](std::uint64_t offset,
                                                                               ByteSpan out) {
    if (file->read(offset, out) < out.size() || !same_version(file->stat(), stat))
      throw SessionError(StatusCode::kInUse, name + " changed while it was being sent");
  };
  original.remove = [self = shared_from_this(), name, stat] { self->remove(name, stat); };
  if (stat.size < kLeastRememberedBytes || original.metadata.tolerates_errors) return original;

  if (const auto known = checksums_.find(name); known != checksums_.end() && known->second.first == stat)
    original.metadata.checksum = known->second.second;
  original.remember = [self = shared_from_this(), name, stat](const Bytes& checksum) {
    if (self->checksums_.size() == kMostRememberedChecksums) self->checksums_.clear();
    self->checksums_[name] = {stat, checksum};
  };
  return original;
}

Descriptor PeerFolder::open_locked(const std::string& name, int flags) const {
  Descriptor fd = open_beneath(root_.get(), name, flags | O_NONBLOCK | O_NOCTTY);
  if (const int error = errno; !fd)
    throw std::system_error(error, std::generic_category(), "can't open " + name);
  // A file system without locks is no reason to fail.
  if (flock(fd.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw SessionError(StatusCode::kInUse, "another transfer is using the file");
  return fd;
}

Descriptor PeerFolder::lock(const std::string& name) const { return open_locked(name, O_RDWR | O_CREAT); }

Descriptor PeerFolder::open_pipe(const std::string& name) const {
  const auto require_pipe = [&](Descriptor fd) {
    struct stat about {};
    if (fstat(fd.get(), &about) != 0 || !S_ISFIFO(about.st_mode))
      throw SessionError(StatusCode::kAccessDenied, name + " is neither a regular file nor a named pipe");
    return fd;
  };
  // Looked at first, since merely opening a device can set it going.
  require_pipe(open_beneath(root_.get(), name, O_PATH));
  return require_pipe(open_locked(name, O_RDONLY));
}

Original PeerFolder::list(const std::string& name, std::uint64_t largest) const {
  const std::optional<FileStat> stat = disk_->stat(name);
  if (!stat) throw SessionError(StatusCode::kNotFound, describe(StatusCode::kNotFound));
  std::vector<FolderEntry> entries{{std::string(last_part_of(name)), *stat}};
  if (stat->kind == FileKind::kFolder) entries = disk_->list(name);
  std::sort(entries.begin(), entries.end(), [](const auto& a, const auto& b) { return a.name < b.name; });

  const auto record = std::make_shared<Bytes>();
  for (const FolderEntry& entry : entries) {
    if (entry.stat.size <= largest && may_be_offered(entry.name))
      encode(entry_for(entry.name, entry.stat), *record);
  }
  Original original{.metadata = {.content = transport::Content::kDirectory,
                                 .checksum_type = checksum_,
                                 .entry = entry_for(name, *stat)},
                    .read = [record](std::uint64_t offset, ByteSpan out) {
                      std::copy_n(ByteView(*record).subspan(offset).begin(), out.size(), out.begin());
                    }};
  original.metadata.entry.size = record->size();
  return original;
}

std::optional<FolderEntry> PeerFolder::oldest_file(const std::string& folder) const {
  std::optional<FolderEntry> oldest;
  for (const FolderEntry& entry : disk_->list(folder)) {
    std::optional<FolderEntry> candidate = FolderEntry{join_path(folder, entry.name), entry.stat};
    // What can't be read must not block the queue.
    const bool plain = entry.stat.kind == FileKind::kFile || entry.stat.kind == FileKind::kFolder;
    if (!plain || !may_be_offered(candidate->name) ||
        faccessat(root_.get(), candidate->name.c_str(), R_OK, AT_EACCESS) != 0)
      continue;
    if (entry.stat.kind == FileKind::kFolder) candidate = oldest_file(candidate->name);
    if (candidate && (!oldest || std::tie(candidate->stat.mtime_ns, candidate->name) <
                                     std::tie(oldest->stat.mtime_ns, oldest->name)))
      oldest = std::move(candidate);
  }
  return oldest;
}

void PeerFolder::make_folders(std::string_view path) {
  if (path.empty()) return;
  make_folders(parent_of(path));
  disk_->make_folder(std::string(path));
}

void PeerFolder::mark(const FileStat& stat, const transport::DirectoryEntry& entry) {
  if (entry.bundle || entry.tolerates_errors) make_folders(marks_folder());
  if (entry.bundle) disk_->open_write(mark_path("bundle", stat));
  if (entry.tolerates_errors) disk_->open_write(mark_path("tolerant", stat));
}

void PeerFolder::unmark(const FileStat& stat) {
  const transport::DirectoryEntry entry = entry_for("", stat);
  if (entry.bundle) disk_->remove(mark_path("bundle", stat));
  if (entry.tolerates_errors) disk_->remove(mark_path("tolerant", stat));
  if (entry.bundle || entry.tolerates_errors) tidy(marks_folder());
}

void PeerFolder::remove(const std::string& name, const std::optional<FileStat>& version) {
  try {
    const std::optional<FileStat> stat = disk_->stat(name);
    if (!stat) return;
    if (version && !same_version(*stat, *version))
      throw std::runtime_error(name + " has changed since it was sent, and is kept");
    disk_->remove(name);
    unmark(*stat);
    disk_->sync();
  } catch (const std::runtime_error& error) {
    throw SessionError(StatusCode::kNotDeleted, error.what());
  }
}

void PeerFolder::tidy(const std::string& state_folder) {
  try {
    disk_->remove(state_folder);
    disk_->remove(std::string(manifest::kStateFolder));
  } catch (const std::system_error&) {
    // Something else is kept there.
  }
}

}  // namespace saracast::carousel::peering
