#pragma once

#include <functional>
#include <vector>

#include "carousel/state/database.h"
#include "carousel/store/records.h"
#include "manifest/resolver.h"

namespace saracast::carousel::storage {

// An empty path gives one in memory.
std::shared_ptr<Database> open_ledger(const std::string& path,
                                      Database::Access access = Database::Access::kReadWrite);
// Where the ledger of `dir`, which `disk` is open on, is. Throws if a link there would lead SQLite elsewhere.
std::string ledger_path_in(const std::string& dir, const Disk& disk);

// The receiver's tables. The first change opens a transaction, which lasts until commit().
class Ledger {
 public:
  explicit Ledger(Database& database);

  // Opens a transaction that a power cut may undo, for changes that recovery would make again.
  void begin_cheaply();
  [[nodiscard]] bool changed() const { return transaction_.has_value(); }
  void commit();

  FileId next_id() { return FileId{++last_id_}; }
  void insert(const FileRecord& file);
  // Its name, carousel and slices stay as they were.
  void update(const FileRecord& file);
  // With its parts.
  void erase(FileId id);
  // Adds or replaces.
  void put_part(const FileRecord& file, const PartRecord& part);
  void erase_part(FileId id, std::uint32_t index);

  // Withdraws every file that has a part under one of `tois`, and returns all the TOIs that those had.
  RangeSet withdraw(CarouselId carousel, const RangeSet& tois);
  // Makes all moves at once.
  void renumber(CarouselId carousel, const std::vector<manifest::Move>& moves);

  std::optional<FileRecord> file(FileId id);
  std::optional<FileRecord> placed(const std::string& name);
  std::vector<FileRecord> unplaced();
  // By index.
  std::vector<PartRecord> parts(FileId id);
  RangeSet tois(FileId id);

  // These read a page at a time, so `visit` may change the ledger.
  using Visitor = std::function<void(const FileRecord&)>;
  void each_file(const Visitor& visit);
  // Both give placed files only, and what is in a folder before the folder.
  void each_withdrawn(CarouselId carousel, const Visitor& visit);
  void each_listed_folder(CarouselId carousel, const Visitor& visit);

  struct Location {
    std::string path;
    std::uint64_t offset = 0;
  };
  // A few places where content with this digest has been seen.
  std::vector<Location> locate(const Sha256& digest);

  std::vector<CarouselRecord> carousels();
  void save(const CarouselRecord& carousel);
  void erase(CarouselId carousel);

 private:
  // Statements are prepared once, and known by the address of their text.
  Statement& statement(const char* sql);
  Statement& change(const char* sql);
  void each_by_name(const char* sql, CarouselId carousel, const Visitor& visit);

  Database& database_;
  std::vector<std::pair<const char*, std::unique_ptr<Statement>>> statements_;
  std::optional<Transaction> transaction_;
  std::uint64_t last_id_ = 0;
  bool digests_indexed_ = false;
};

}  // namespace saracast::carousel::storage
