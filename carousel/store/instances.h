#pragma once

#include "carousel/store/assemblies.h"
#include "carousel/store/committer.h"
#include "carousel/store/rejections.h"

namespace saracast::carousel::storage {

// Takes a carousel from one instance to the next.
class Instances {
 public:
  Instances(const Site& site, Stage& stage, Assemblies& assemblies, Committer& committer,
            Rejections& rejections)
      : site_(site), stage_(stage), assemblies_(assemblies), committer_(committer), rejections_(rejections) {}

  // Makes an admitted CID its carousel's current one, durably, and reports Listed.
  void accept(ObjectKey key, const Admitted& admitted, const manifest::ObjectList& list);

 private:
  void advance(Holdings& carousel, Listing& next, const Admitted& admitted, const manifest::ObjectList& list);
  void withdraw(Holdings& carousel, const RangeSet& tois);
  // Returns the TOIs whose logs it dropped.
  RangeSet sort_spool(const Holdings& carousel, const RangeSet& undecided);

  const Site& site_;
  Stage& stage_;
  Assemblies& assemblies_;
  Committer& committer_;
  Rejections& rejections_;
};

}  // namespace saracast::carousel::storage
