#pragma once

#include <map>

#include "carousel/store/local_content.h"
#include "carousel/store/stage.h"

namespace saracast::carousel::storage {

// Files of which some slices have come. Each version of a file has a staged copy of its own, which goes to
// the stage's queue once its slices tile it.
class Assemblies {
 public:
  Assemblies(const Site& site, Stage& stage) : site_(site), stage_(stage), local_(site) {}

  // Reads the ledger: at the start, and whenever TOIs have been withdrawn or renumbered there.
  void load();
  // With `in_place`, the slice is in the file that has the name now. It is copied only once another slice
  // turns out to differ, so that a file which is right already costs no room.
  void add(const Item& item, const Payload& payload, const std::optional<FileStat>& in_place);
  // Joins foreign slices that were kept apart until a CID showed them to be of one version.
  void unite(Holdings& carousel);
  // For an instance that has all its objects: a listed file that is still not whole never will be.
  void fail_unfinished(Holdings& carousel);
  // Drops what other carousels had begun of files that this one has delivered. Their senders may be gone for
  // good.
  void drop_overtaken(const Holdings& carousel);

 private:
  struct Assembly {
    FileRecord file;
    RangeSet indexes;
    RangeSet bytes;
    RangeSet tois;
    std::uint64_t borrowed_bytes = 0;

    [[nodiscard]] bool has_room_for(const PartRecord& part) const;
    [[nodiscard]] bool is_listed(const Holdings& carousel) const;
    void note(const PartRecord& part);
  };
  using Slot = std::multimap<std::string, Assembly>::iterator;

  Slot find_or_begin(const Item& item, const PartRecord& part);
  void put(Assembly& assembly, const PartRecord& part, const Payload& payload);
  void finish_if_whole(Slot slot, Holdings& carousel, std::optional<std::int64_t> mtime_ns);
  bool copy_borrowed(Assembly& assembly, Holdings& carousel);
  void fail(Slot slot, Holdings& carousel, const std::string& reason);
  // Its slices are wanted again.
  void abandon(Slot slot);
  File& staged(const FileRecord& file);

  const Site& site_;
  Stage& stage_;
  LocalContent local_;
  std::multimap<std::string, Assembly> by_name_;
  // The copy that was written last stays open.
  FileId open_id_{};
  std::unique_ptr<File> open_file_;
};

}  // namespace saracast::carousel::storage
