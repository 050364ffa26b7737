#pragma once

#include <map>

#include "carousel/store/holdings.h"
#include "carousel/store/ledger.h"

namespace saracast::carousel::storage {

// Every carousel that has been heard, in this run or an earlier one.
class Carousels {
 public:
  // Both say how this run receives. What was skipped under another filter doesn't count, and with `trusted`
  // neither does anything that came without.
  Carousels(std::string filter, bool trusted) : filter_(std::move(filter)), trusted_(trusted) {}

  // Reads all but which files are held. Listings stay.
  void load(Ledger& ledger);
  void save(Ledger& ledger);
  // Forgets the carousels that were used longest ago, while there are too many. Their files stay.
  // Returns whether any went.
  bool trim(Ledger& ledger);

  // Adds it if it is new.
  Holdings& use(CarouselId id);
  Holdings* find(CarouselId id);
  // The one whose CID last came from this source.
  Holdings* listed_by(CarouselId source);
  // The key that an object has now, if the current CID has renumbered it.
  ObjectKey follow(ObjectKey key);

  auto begin() { return all_.begin(); }
  auto end() { return all_.end(); }

 private:
  std::string filter_;
  bool trusted_;
  std::map<CarouselId, Holdings> all_;
  std::uint64_t uses_ = 0;
};

}  // namespace saracast::carousel::storage
