#pragma once

#include <cerrno>
#include <functional>
#include <map>
#include <string_view>

#include "carousel/disk/disk.h"

namespace saracast::testing {

// A Disk in memory that can lose power, fail and fill up. Copies share one disk, so a test keeps one and
// gives another away. For one thread. Modes are stored and not enforced, and a folder's times change only
// when they are set.
class MemoryDisk final : public carousel::Disk {
 public:
  // kRead: list, read_link and File::read. kRename and kSync: those. kWrite: every other change.
  enum class Operation { kRead, kWrite, kRename, kSync };
  using Hook = std::function<void(Operation, const std::string& path)>;

  struct Entry {
    carousel::FileKind kind = carousel::FileKind::kFile;
    std::uint16_t mode = 0;
    std::int64_t mtime_ns = 0;
    // Of a link, its target.
    std::string content;

    bool operator==(const Entry&) const = default;
  };
  using Snapshot = std::map<std::string, Entry>;

  MemoryDisk();
  [[nodiscard]] std::unique_ptr<Disk> share() const { return std::make_unique<MemoryDisk>(*this); }

  [[nodiscard]] std::optional<carousel::FileStat> stat(const std::string& path) const override;
  [[nodiscard]] std::vector<carousel::FolderEntry> list(const std::string& folder) const override;
  [[nodiscard]] std::string read_link(const std::string& path) const override;
  [[nodiscard]] std::unique_ptr<carousel::File> open_read(const std::string& path) const override;
  [[nodiscard]] std::uint64_t free_bytes() const override;
  std::unique_ptr<carousel::File> open_write(const std::string& path) override;
  void make_folder(const std::string& path) override;
  void make_link(const std::string& path, const std::string& target) override;
  void set_attributes(const std::string& path, std::uint16_t mode, std::int64_t mtime_ns) override;
  void rename(const std::string& from, const std::string& to) override;
  void remove(const std::string& path) override;
  void sync() override;

  // What a user does. These make the folders on the way, replace what is in the way, run no hook, and sync.
  void put(const std::string& path, std::string_view content, std::uint16_t mode = 0644);
  void put_folder(const std::string& path);
  void put_link(const std::string& path, const std::string& target);
  // Overwrites part of a file in place.
  void edit(const std::string& path, std::uint64_t offset, std::string_view bytes);
  // The same, but as a failing disk would: the file's stat stays as it was.
  void corrupt(const std::string& path, std::uint64_t offset, std::string_view bytes);
  void move(const std::string& from, const std::string& to);
  // With all that is under it.
  void erase(const std::string& path);

  // Nothing if there is no such file or link.
  [[nodiscard]] std::optional<std::string> content(const std::string& path) const;
  // Everything but the top folder and .saracast.
  [[nodiscard]] Snapshot snapshot() const;
  [[nodiscard]] std::uint64_t used_bytes() const;
  // How often this was tried.
  [[nodiscard]] std::uint64_t count(Operation operation) const;

  // Undoes every change since the last sync or, with a seed, about half of them.
  void cut_power(std::optional<std::uint64_t> seed = std::nullopt);
  // Makes the n-th such operation from now on fail, once. The next one is 1.
  void fail_nth(Operation operation, std::uint64_t n, int error = EIO);
  // Runs before each operation, and may throw or use the disk. An empty one removes it.
  void set_hook(Hook hook);
  // Beyond this many bytes of content, writes fail with ENOSPC.
  void set_capacity(std::uint64_t bytes);
  // Gives the nanoseconds that changes are stamped with. Without one, time starts at kStartNs and each change
  // takes a millisecond.
  void set_clock(std::function<std::int64_t()> clock);
  static constexpr std::int64_t kStartNs = 1'700'000'000'000'000'000;

 private:
  struct State;
  class OpenFile;
  std::shared_ptr<State> state_;
};

}  // namespace saracast::testing
