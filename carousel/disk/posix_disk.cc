#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <system_error>

#include "carousel/disk/beneath.h"
#include "carousel/disk/disk.h"
#include "carousel/disk/path.h"
#include "carousel/disk/unsynced.h"

namespace saracast::carousel {
namespace {

constexpr std::int64_t kNsPerSecond = 1'000'000'000;
constexpr mode_t kPermissionBits = 0777;
// So that a FIFO or a terminal, put where a file was, neither blocks us nor becomes ours.
constexpr int kOpenWarily = O_NONBLOCK | O_NOCTTY;

// Times beyond the years 1678 to 2262 are clamped.
std::int64_t nanoseconds_of(const timespec& time) {
  constexpr std::int64_t kMostSeconds = INT64_MAX / kNsPerSecond - 1;
  return std::clamp<std::int64_t>(time.tv_sec, -kMostSeconds, kMostSeconds) * kNsPerSecond + time.tv_nsec;
}

// For utimensat(): leaves the access time alone.
std::array<timespec, 2> times_for(std::int64_t mtime_ns) {
  const std::int64_t borrow = mtime_ns % kNsPerSecond < 0 ? 1 : 0;
  return {
      {{0, UTIME_OMIT}, {mtime_ns / kNsPerSecond - borrow, mtime_ns % kNsPerSecond + borrow * kNsPerSecond}}};
}

FileStat file_stat_of(const struct stat& about) {
  const FileKind kind = S_ISREG(about.st_mode)   ? FileKind::kFile
                        : S_ISDIR(about.st_mode) ? FileKind::kFolder
                        : S_ISLNK(about.st_mode) ? FileKind::kLink
                                                 : FileKind::kOther;
  return {.kind = kind,
          .mode = static_cast<std::uint16_t>(about.st_mode & kPermissionBits),
          .size = kind == FileKind::kFolder ? 0 : static_cast<std::uint64_t>(about.st_size),
          .mtime_ns = nanoseconds_of(about.st_mtim),
          .ctime_ns = nanoseconds_of(about.st_ctim),
          .inode = about.st_ino};
}

// A link or a file on the way means that the folder isn't there.
bool means_absent(int error) { return error == ENOENT || error == ENOTDIR || error == ELOOP; }

// What a disk shares with its open files, which may outlive it.
struct DiskRoot {
  DiskRoot(std::string folder, Descriptor opened)
      : name(std::move(folder)), fd(std::move(opened)), unsynced(fd.get()) {}

  [[noreturn]] void fail(const char* action, const std::string& path, int error = errno) const {
    throw std::system_error(error, std::generic_category(),
                            fmt::format("can't {} {}", action, join_path(name, path)));
  }

  std::string name;
  Descriptor fd;
  Unsynced unsynced;
};

class PosixFile final : public File {
 public:
  PosixFile(std::shared_ptr<DiskRoot> root, std::string path, Descriptor fd)
      : root_(std::move(root)), path_(std::move(path)), fd_(std::move(fd)) {}

  std::size_t read(std::uint64_t offset, ByteSpan out) override {
    std::size_t done = 0;
    while (done < out.size()) {
      const ssize_t count =
          pread(fd_.get(), &out[done], out.size() - done, static_cast<off_t>(offset + done));
      if (count == 0) break;
      if (count < 0 && errno != EINTR) root_->fail("read", path_);
      if (count > 0) done += count;
    }
    return done;
  }

  void write(std::uint64_t offset, ByteView bytes) override {
    root_->unsynced.note(fd_.get());
    for (std::size_t done = 0; done < bytes.size();) {
      const ssize_t count =
          pwrite(fd_.get(), &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
      if (count < 0 && errno != EINTR) root_->fail("write", path_);
      if (count > 0) done += count;
    }
    // Only a hint: the disk works while more arrives, and the next sync has little left to wait for.
    if (bytes.size() >= 512 * kKiB && !root_->unsynced.in_memory()) {
      sync_file_range(fd_.get(), static_cast<off_t>(offset), static_cast<off_t>(bytes.size()),
                      SYNC_FILE_RANGE_WRITE);
    }
  }

  void truncate(std::uint64_t size) override {
    if (ftruncate(fd_.get(), static_cast<off_t>(size)) != 0) root_->fail("resize", path_);
    root_->unsynced.note(fd_.get());
  }

  void set_attributes(std::uint16_t mode, std::int64_t mtime_ns) override {
    if (fchmod(fd_.get(), mode & kPermissionBits) != 0) root_->fail("set the mode of", path_);
    if (futimens(fd_.get(), times_for(mtime_ns).data()) != 0) root_->fail("set the time of", path_);
    root_->unsynced.note(fd_.get());
  }

  FileStat stat() override {
    struct stat about {};
    if (fstat(fd_.get(), &about) != 0) root_->fail("examine", path_);
    return file_stat_of(about);
  }

 private:
  std::shared_ptr<DiskRoot> root_;
  std::string path_;
  Descriptor fd_;
};

class PosixDisk final : public Disk {
 public:
  explicit PosixDisk(std::shared_ptr<DiskRoot> root) : root_(std::move(root)) {}

  [[nodiscard]] std::optional<FileStat> stat(const std::string& path) const override {
    const Place place = locate(path, "examine");
    struct stat about {};
    if (place.fd >= 0 && fstatat(place.fd, place.name, &about, AT_SYMLINK_NOFOLLOW) == 0) {
      return file_stat_of(about);
    }
    if (!means_absent(errno)) root_->fail("examine", path);
    return std::nullopt;
  }

  [[nodiscard]] std::vector<FolderEntry> list(const std::string& folder) const override {
    const Descriptor fd = open(folder, O_RDONLY | O_DIRECTORY, "list");
    std::vector<FolderEntry> entries;
    alignas(dirent64) std::array<char, 32 * kKiB> batch;
    while (const ssize_t size = getdents64(fd.get(), batch.data(), batch.size())) {
      if (size < 0) root_->fail("list", folder);
      for (ssize_t at = 0; at < size;) {
        const auto* entry = reinterpret_cast<const dirent64*>(&batch[at]);
        at += entry->d_reclen;
        const std::string_view name = entry->d_name;
        if (name == "." || name == "..") continue;
        struct stat about {};
        if (fstatat(fd.get(), entry->d_name, &about, AT_SYMLINK_NOFOLLOW) == 0) {
          entries.push_back({std::string(name), file_stat_of(about)});
        } else if (errno != ENOENT) {
          root_->fail("list", folder);
        }
      }
    }
    return entries;
  }

  [[nodiscard]] std::string read_link(const std::string& path) const override {
    const Place place = locate(path, "read");
    std::array<char, PATH_MAX> target;
    const ssize_t size = place.fd < 0 ? -1 : readlinkat(place.fd, place.name, target.data(), target.size());
    if (size < 0) root_->fail("read", path);
    return {target.data(), static_cast<std::size_t>(size)};
  }

  [[nodiscard]] std::unique_ptr<File> open_read(const std::string& path) const override {
    return regular_file(path, open(path, O_RDONLY | kOpenWarily, "read"));
  }

  [[nodiscard]] std::uint64_t free_bytes() const override {
    struct statvfs about {};
    if (fstatvfs(root_->fd.get(), &about) != 0) root_->fail("measure the room in", "");
    // A file system without a limit reports no blocks at all.
    return about.f_blocks == 0 ? INT64_MAX : std::uint64_t{about.f_bavail} * about.f_frsize;
  }

  std::unique_ptr<File> open_write(const std::string& path) override {
    Descriptor fd = open(path, O_RDWR | O_CREAT | kOpenWarily, "write");
    root_->unsynced.note(fd.get());
    note_changed(parent_of(path));
    return regular_file(path, std::move(fd));
  }

  void make_folder(const std::string& path) override {
    const Place place = locate(path, "make");
    if (place.fd >= 0 && mkdirat(place.fd, place.name, kPermissionBits) == 0) {
      note_changed(path);
      note_changed(parent_of(path));
    } else if (errno != EEXIST) {
      root_->fail("make", path);
    } else if (stat(path).value_or(FileStat{}).kind != FileKind::kFolder) {
      root_->fail("make", path, ENOTDIR);
    }
  }

  void make_link(const std::string& path, const std::string& target) override {
    if (target.find('\0') != std::string::npos) root_->fail("make", path, EINVAL);
    const Place place = locate(path, "make");
    if (place.fd < 0 || symlinkat(target.c_str(), place.fd, place.name) != 0) root_->fail("make", path);
    note_changed(parent_of(path));
  }

  void set_attributes(const std::string& path, std::uint16_t mode, std::int64_t mtime_ns) override {
    const Place place = locate(path, "change");
    if (place.fd < 0 ||
        utimensat(place.fd, place.name, times_for(mtime_ns).data(), AT_SYMLINK_NOFOLLOW) != 0) {
      root_->fail("set the time of", path);
    }
    // By descriptor where it can be opened, since the C library needs /proc to do it by name without
    // following.
    const Descriptor fd = open_beneath(root_->fd.get(), path, O_RDONLY | kOpenWarily);
    const bool is_link = !fd && errno == ELOOP;
    const mode_t bits = mode & kPermissionBits;
    if (!is_link &&
        (fd ? fchmod(fd.get(), bits) : fchmodat(place.fd, place.name, bits, AT_SYMLINK_NOFOLLOW)) != 0) {
      root_->fail("set the mode of", path);
    }
    root_->unsynced.note(fd.get());
  }

  void rename(const std::string& from, const std::string& to) override {
    const Place source = locate(from, "move", &moved_from_);
    if (source.fd < 0) root_->fail("move", from);
    const Place target = locate(to, "put in place", &moved_to_);
    if (target.fd < 0 || renameat(source.fd, source.name, target.fd, target.name) != 0) {
      root_->fail("put in place", to);
    }
    note_changed(parent_of(from));
    note_changed(parent_of(to));
  }

  void remove(const std::string& path) override {
    moved_from_.forget();
    moved_to_.forget();
    const Place place = locate(path, "remove");
    struct stat about {};
    if (place.fd >= 0 && fstatat(place.fd, place.name, &about, AT_SYMLINK_NOFOLLOW) == 0 &&
        unlinkat(place.fd, place.name, S_ISDIR(about.st_mode) ? AT_REMOVEDIR : 0) == 0) {
      root_->unsynced.forget(about.st_ino);
      note_changed(parent_of(path));
    } else if (!means_absent(errno)) {
      root_->fail("remove", path);
    }
  }

  void sync() override {
    if (const int error = root_->unsynced.sync()) root_->fail("sync", "", error);
  }

 private:
  // A name in an open folder. If `fd` is negative, errno says why.
  struct Place {
    int fd = -1;
    const char* name = nullptr;
    Descriptor owned;
  };

  // The result points into `path`.
  [[nodiscard]] Place locate(const std::string& path, const char* action,
                             RecentFolder* recent = nullptr) const {
    if (const int error = path_error(path)) root_->fail(action, path, error);
    const std::string_view parent = parent_of(path);
    const char* name = path.empty() ? "." : &path[path.rfind('/') + 1];
    if (recent != nullptr) return {recent->open(root_->fd.get(), parent), name};
    if (parent.empty()) return {root_->fd.get(), name};
    Descriptor folder = open_beneath(root_->fd.get(), std::string(parent), O_PATH | O_DIRECTORY);
    const int fd = folder.get();
    return {fd, name, std::move(folder)};
  }

  [[nodiscard]] Descriptor open(const std::string& path, int flags, const char* action) const {
    if (const int error = path_error(path)) root_->fail(action, path, error);
    Descriptor fd = open_beneath(root_->fd.get(), path, flags);
    if (!fd) root_->fail(action, path);
    return fd;
  }

  [[nodiscard]] std::unique_ptr<File> regular_file(const std::string& path, Descriptor fd) const {
    auto file = std::make_unique<PosixFile>(root_, path, std::move(fd));
    const FileKind kind = file->stat().kind;
    if (kind != FileKind::kFile)
      root_->fail("open as a file", path, kind == FileKind::kFolder ? EISDIR : EINVAL);
    return file;
  }

  void note_changed(std::string_view folder) {
    if (!root_->unsynced.wants_notes()) return;
    root_->unsynced.note(open_beneath(root_->fd.get(), std::string(folder), O_RDONLY | O_DIRECTORY).get());
  }

  std::shared_ptr<DiskRoot> root_;
  // The parents of the last rename(), which therefore can't have moved either.
  RecentFolder moved_from_;
  RecentFolder moved_to_;
};

}  // namespace

std::unique_ptr<Disk> open_disk(const std::string& folder) {
  Descriptor fd(open(folder.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
  if (const int error = errno; !fd) {
    throw std::system_error(error, std::generic_category(), "can't open the folder " + folder);
  }
  return std::make_unique<PosixDisk>(std::make_shared<DiskRoot>(folder, std::move(fd)));
}

}  // namespace saracast::carousel
