#pragma once

#include "carousel/store/assemblies.h"
#include "carousel/store/committer.h"

namespace saracast::carousel::storage {

// Does what must wait until an instance has all its objects: pruning, the files that take the place of
// folders, and the folders' own modes and times.
class Finisher {
 public:
  Finisher(const Site& site, Stage& stage, Assemblies& assemblies, Placer& placer, Committer& committer,
           bool delete_withdrawn)
      : site_(site),
        stage_(stage),
        assemblies_(assemblies),
        placer_(placer),
        committer_(committer),
        delete_withdrawn_(delete_withdrawn) {}

  // For a carousel that is due, with nothing uncommitted. Reports Finished, unless something turns out to
  // be lacking after all, or there is so much to prune that it takes another call.
  void finish(Holdings& carousel);

 private:
  // False if there is more to prune.
  bool prune_some(const Holdings& carousel);
  // False if the file stays on record.
  bool prune(const FileRecord& file);
  void tidy(const Holdings& carousel);
  void apply_attributes(const FileRecord& folder);
  // Runs `change`. If only this file is at fault, that is a warning.
  void attempt(const char* code, const std::function<void()>& change);

  const Site& site_;
  Stage& stage_;
  Assemblies& assemblies_;
  Placer& placer_;
  Committer& committer_;
  bool delete_withdrawn_;
};

}  // namespace saracast::carousel::storage
