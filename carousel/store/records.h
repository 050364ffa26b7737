#pragma once

#include <optional>
#include <string>

#include "carousel/disk/disk.h"
#include "common/digest.h"
#include "common/ids.h"
#include "common/range_set.h"

namespace saracast::carousel::storage {

inline constexpr const char* kLedgerPath = ".saracast/ledger.db";
inline constexpr const char* kStageFolder = ".saracast/stage";
inline constexpr const char* kSpoolFolder = ".saracast/spool";
// Where verify() leaves word: an empty file for each damaged one, named by its id.
inline constexpr const char* kDamageFolder = ".saracast/damaged";

// Numbers one version of one file.
enum class FileId : std::uint64_t {};

inline std::string numbered_path(const char* folder, FileId id) {
  return std::string(folder) + '/' + std::to_string(raw(id));
}

// The values are stored.
enum class Progress : std::uint8_t {
  // Some slices are still to come.
  kPartial = 0,
  // Whole, in the stage folder.
  kStaged = 1,
  // Needs no staged copy: it is a folder, or the right content was found under its name.
  kFound = 2,
  kPlaced = 3,
};

// A file, folder or link that a carousel has delivered, or is delivering.
struct FileRecord {
  FileId id{};
  CarouselId carousel{};
  // The instance that brought it.
  Ciid ciid{};
  std::string name;
  // The inode and ctime are not stored.
  FileStat stat;
  Progress progress = Progress::kPartial;
  // Its carousel doesn't list it. A folder that was made only to hold other files starts out so.
  bool withdrawn = false;
  // verify() has found it damaged.
  bool damaged = false;
  // A folder that the filter leaves out, unless something in it is wanted.
  bool optional = false;
  std::uint32_t slices = 1;
  // The first TOI of its first slice. A foreign sender gives none.
  std::optional<Toi> version;
  // For FilePublished, as FCAST metadata. Dropped once the file is placed.
  std::string metadata;

  [[nodiscard]] bool is_folder() const { return stat.kind == FileKind::kFolder; }
  [[nodiscard]] std::string stage_path() const { return numbered_path(kStageFolder, id); }
  // Where its bytes are now.
  [[nodiscard]] std::string path() const { return progress < Progress::kFound ? stage_path() : name; }
};

// A slice, or all of a file that has no slices.
struct PartRecord {
  std::uint32_t index = 0;
  Range bytes;
  Sha256 digest{};
  // None once the file is withdrawn.
  std::optional<Toi> toi;
  // Not in the stage yet, but at the same offset of the file that has the name now.
  bool borrowed = false;
};

struct CarouselRecord {
  CarouselId id{};
  // A saved manifest::Resolver.
  Bytes resolver;
  // The TOIs of the last CID.
  RangeSet listed;
  // How many TOIs had been issued by then, or zero.
  std::uint64_t issued = 0;
  // TOIs whose names the filter left out, and that filter.
  RangeSet skipped;
  std::string filter;
  // See Holdings.
  RangeSet displaced;
  // All this was received under trusted keys.
  bool trusted = false;
};

}  // namespace saracast::carousel::storage
