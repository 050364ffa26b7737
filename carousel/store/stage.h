#pragma once

#include <vector>

#include "carousel/store/payload.h"
#include "carousel/store/site.h"
#include "manifest/description.h"

namespace saracast::carousel::storage {

// A file, slice, folder or link that has been admitted, on its own or as a member of a pack.
struct Item {
  Holdings& carousel;
  Toi toi{};
  Ciid ciid{};
  // The TOI that it was first sent under. A foreign sender gives none.
  std::optional<Toi> first_toi;
  manifest::Entry entry;

  // The TOIs of all the file's slices, as far as they can be told: the first, and their count.
  [[nodiscard]] std::pair<Toi, std::uint32_t> file_tois() const;
};

// Whole files that wait for the next commit, in the stage folder and in the ledger's open transaction.
class Stage {
 public:
  explicit Stage(const Site& site) : site_(site) {}

  // For an item that is not a slice.
  void add(const Item& item, const Payload& payload);
  // The same, for one whose content has been found under its name.
  void adopt(const Item& item, const Payload& payload, const FileStat& found);
  // Reports a file that can't be delivered.
  void fail(Holdings& carousel, const RangeSet& tois, const std::string& name, const std::string& reason);

  // For files that come in slices. A new record is not in the ledger yet.
  FileRecord new_record(const Item& item);
  void write(File& file, std::uint64_t offset, const Payload& payload);
  // Gives a staged file its mode and time, and its record what the file system made of them.
  static void seal(File& staged, FileRecord& file, std::optional<std::int64_t> mtime_ns);
  // Makes the record one of content that is under its name already.
  static void mark_found(FileRecord& file, const FileStat& found, std::optional<std::int64_t> mtime_ns);
  void enqueue(FileRecord file) { ready_.push_back(std::move(file)); }

  // Erases a file's record. Its staged copy, if it has one, goes at the next sweep().
  void drop(const FileRecord& file);
  // Drops the files that were withdrawn before they were placed: one carousel's, or all.
  void drop_withdrawn(std::optional<CarouselId> carousel);
  void discard_copy(const FileRecord& file);
  // Call it only after a commit: until then, recovery takes a missing copy for one that was renamed.
  void sweep();

  [[nodiscard]] std::uint64_t waiting_bytes() const { return unsynced_bytes_; }
  [[nodiscard]] std::size_t waiting_files() const { return ready_.size(); }
  std::vector<FileRecord> take_ready();

 private:
  void record(const Item& item, FileRecord file, const Payload& payload);
  void stage_link(FileRecord& file, const Item& item, const std::string& target);

  const Site& site_;
  std::vector<FileRecord> ready_;
  std::vector<FileId> garbage_;
  std::uint64_t unsynced_bytes_ = 0;
};

}  // namespace saracast::carousel::storage
