#pragma once

#include <map>
#include <string>
#include <vector>

#include "carousel/store/stage.h"

namespace saracast::carousel::storage {

// Puts whole files under their names, making the folders on the way. Each step can be taken again after a
// crash, so the ledger records what is to be placed first, and that it was placed afterwards.
class Placer {
 public:
  enum class Occasion {
    kFirst,
    // After a crash, when the file may have been placed already.
    kReplay,
    // For a file that waited for a folder to go: pruning has had its turn.
    kLastChance,
  };

  Placer(const Site& site, Stage& stage) : site_(site), stage_(stage) {}

  void place(FileRecord file, Occasion occasion);
  // Lets us change what is in a delivered folder that is read-only, until its mode is next applied.
  void unlock(const std::string& folder);
  // Forgets which folders were found in order, and gives the events to report once the changes are synced.
  std::vector<Event> end_round();

 private:
  void place_folder(FileRecord& folder);
  void place_file(FileRecord& file);
  // False if a later instance has put a file there, or on the way.
  bool make_folder(const std::string& name, const FileRecord& incoming);
  // False if the file must wait.
  bool remove_folder(const FileRecord& incoming, const std::optional<FileRecord>& old);
  void take_over(FileRecord& file, const std::optional<FileStat>& found,
                 const std::optional<FileRecord>& old);
  bool repeats(const FileRecord& file, const FileRecord& old, const std::optional<FileStat>& found);
  void record_placed(FileRecord& file, const std::optional<FileRecord>& old);
  void retire(const FileRecord& loser, const FileRecord& winner);
  void announce(const FileRecord& file);

  const Site& site_;
  Stage& stage_;
  Occasion occasion_ = Occasion::kFirst;
  // Folders that are ready for files, and whether each was made in this round.
  std::map<std::string, bool> open_folders_;
  std::vector<Event> events_;
};

}  // namespace saracast::carousel::storage
