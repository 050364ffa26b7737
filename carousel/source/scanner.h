#pragma once

#include <set>

#include "carousel/filter.h"
#include "carousel/source/item_reader.h"

namespace saracast::carousel::publishing {

using Additions = std::map<std::string, Item, std::less<>>;

// What a scan has to say beside the items that it found.
struct ScanReport {
  // Failures, notices and folders to watch.
  Refresh refresh;
  // Names that are left out without being gone, so that mirrors must keep them.
  std::set<std::string> keep;
  // See Ledger::occupied.
  std::vector<bool> occupied;

  void fail(const std::string& name, std::string reason);
};

// Walks the sources once, in the order of names and with a folder after what is in it.
class Scanner {
 public:
  using Sink = std::function<void(Item&&)>;

  Scanner(const SendOptions& options, ItemReader& reader, ScanReport& report, Sink sink);
  // An addition takes the place of a scanned entry of its name.
  void scan(const std::vector<SourcePtr>& sources, const Additions& additions);

 private:
  void scan_source();
  void scan_root(const Disk& disk, const FileStat& stat);
  void lack_root(const char* condition);
  void scan_addition(const Item& item);

  // These return whether they found anything to send.
  bool scan_entries(const Disk& disk, const std::string& folder, std::vector<FolderEntry> entries);
  bool scan_entry(const Disk& disk, std::string name, const FileStat& stat);
  bool scan_folder(const Disk& disk, std::string name, const FileStat& stat);
  bool offer(Item&& item);

  std::vector<FolderEntry> list(const Disk& disk, const std::string& folder);
  bool is_own_state(const std::string& name) const;
  bool claim(const std::string& name, FileKind kind);
  void watch(const std::string& folder);

  const SendOptions& options_;
  NameFilter filter_;
  ItemReader& reader_;
  ScanReport& report_;
  Sink sink_;
  const Additions* additions_ = nullptr;
  SourcePtr source_;
  // With several sources, the names of the top folder that are taken.
  std::optional<std::set<std::string>> top_names_;
};

}  // namespace saracast::carousel::publishing
