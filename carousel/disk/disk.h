#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/bytes.h"

namespace saracast::carousel {

enum class FileKind : std::uint8_t { kFile, kFolder, kLink, kOther };

// Tells one version of a file from the next.
struct FileStat {
  FileKind kind = FileKind::kFile;
  // Permission bits only.
  std::uint16_t mode = 0;
  std::uint64_t size = 0;
  std::int64_t mtime_ns = 0;
  std::int64_t ctime_ns = 0;
  std::uint64_t inode = 0;

  bool operator==(const FileStat&) const = default;
};

struct FolderEntry {
  std::string name;
  FileStat stat;
};

// An open regular file.
class File {
 public:
  virtual ~File() = default;

  // Fills `out`, and returns less only at the end of the file.
  virtual std::size_t read(std::uint64_t offset, ByteSpan out) = 0;
  virtual void write(std::uint64_t offset, ByteView bytes) = 0;
  virtual void truncate(std::uint64_t size) = 0;
  virtual void set_attributes(std::uint16_t mode, std::int64_t mtime_ns) = 0;
  virtual FileStat stat() = 0;
};

// One folder, and no way out of it. A path is relative, with no empty, "." or ".." part ("" is the folder
// itself), and a symbolic link is never followed, in any part. Failures throw std::system_error, naming the
// path. The const members may be called from several threads at once; the others from one at a time.
class Disk {
 public:
  virtual ~Disk() = default;

  // Nothing if the path, or a folder on the way to it, isn't there.
  [[nodiscard]] virtual std::optional<FileStat> stat(const std::string& path) const = 0;
  // In no order, without "." and "..".
  [[nodiscard]] virtual std::vector<FolderEntry> list(const std::string& folder) const = 0;
  [[nodiscard]] virtual std::string read_link(const std::string& path) const = 0;
  [[nodiscard]] virtual std::unique_ptr<File> open_read(const std::string& path) const = 0;
  [[nodiscard]] virtual std::uint64_t free_bytes() const = 0;

  // Makes the file, private to its owner, if it isn't there.
  virtual std::unique_ptr<File> open_write(const std::string& path) = 0;
  // Its parent must exist. Does nothing if the folder does.
  virtual void make_folder(const std::string& path) = 0;
  virtual void make_link(const std::string& path, const std::string& target) = 0;
  // A link takes only the time.
  virtual void set_attributes(const std::string& path, std::uint16_t mode, std::int64_t mtime_ns) = 0;
  // Replaces a file or link at `to`, atomically.
  virtual void rename(const std::string& from, const std::string& to) = 0;
  // A file, a link or an empty folder. Does nothing if it isn't there.
  virtual void remove(const std::string& path) = 0;
  // When this returns, every change made so far will outlive a power cut. Before, any of them may not.
  virtual void sync() = 0;
};

// A folder of the real file system. `folder` itself may be, or lead through, a symbolic link.
std::unique_ptr<Disk> open_disk(const std::string& folder);

}  // namespace saracast::carousel
