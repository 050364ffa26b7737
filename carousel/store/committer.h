#pragma once

#include "carousel/store/answers.h"
#include "carousel/store/placer.h"

namespace saracast::carousel::storage {

// The group commit: the one place that decides the order of syncs, renames and transactions.
class Committer {
 public:
  Committer(const Site& site, Stage& stage, Placer& placer, Answers& answers)
      : site_(site), stage_(stage), placer_(placer), answers_(answers) {}

  // Makes all changes durable, publishes the files that are ready, and gives the answers that waited for it.
  void commit(Placer::Occasion occasion = Placer::Occasion::kFirst);
  // Whether much is waiting, or an instance has all its objects.
  [[nodiscard]] bool is_due() const;

 private:
  void sync_and_record();

  const Site& site_;
  Stage& stage_;
  Placer& placer_;
  Answers& answers_;
};

}  // namespace saracast::carousel::storage
