#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "carousel/store/store.h"
#include "manifest/resolver.h"

namespace saracast::carousel::storage {

RangeSet tois_from(Toi first, std::uint32_t count = 1);
// Where a TOI has gone, if one of `moves` takes it.
std::optional<Toi> moved_toi(const std::vector<manifest::Move>& moves, Toi toi);

// A carousel's current CID, once it has been heard in this run.
struct Listing {
  ObjectKey key;
  InstanceInfo info;
  RangeSet sessions;
  // All that is listed but the packs themselves, which are here with their counts of members.
  RangeSet contents;
  std::map<Toi, std::uint32_t> packs;
  // Sorted.
  std::vector<std::string> keep;
  // What this CID did to the TOIs of the one before.
  std::vector<manifest::Move> moves;
  RangeSet dropped;
  // Pruning and the folders' attributes are done.
  bool tidied = false;
  bool finished = false;

  // A pack's members, or else the session itself.
  [[nodiscard]] RangeSet contents_of(Toi session) const;
};

// Which objects of one carousel need no more fetching. It counts members and slices, and never packs. An
// object is held from the moment that it is staged, so the sender may be told only after a commit.
class Holdings {
 public:
  explicit Holdings(CarouselId carousel) : id(carousel) {}

  void hold(Toi toi) { held_.add(raw(toi)); }
  // Held, because the filter leaves it out.
  void skip(Toi toi);
  // Held until the next instance or run of its sender, because another file has taken its name.
  void cover(const RangeSet& tois);
  // Not tried again until then.
  void fail(const RangeSet& tois, std::string reason);
  // Wanted again.
  void release(const RangeSet& tois);
  // Forgets what is held, but for these skipped TOIs, so that the ledger can be read again.
  void reset(RangeSet skipped);
  // Gives covered and failed objects another try. For a new instance, call it while `listed` is the old
  // one's.
  void retry();
  void renumber(const std::vector<manifest::Move>& moves);

  [[nodiscard]] bool holds(const RangeSet& tois) const;
  [[nodiscard]] bool lacks(Toi toi) const { return !held_.contains(raw(toi)) && !failed_.contains(raw(toi)); }
  [[nodiscard]] RangeSet lacking(RangeSet tois) const;
  [[nodiscard]] std::uint64_t held_count() const { return held_.count(); }
  [[nodiscard]] const RangeSet& skipped() const { return skipped_; }

  // These are about the listing, and need one.
  [[nodiscard]] RangeSet wanted_sessions() const;
  // Empty if nothing of it has failed.
  [[nodiscard]] std::string failure() const;
  // Whether there is a listing that lacks nothing and is yet to be finished.
  bool is_due();

  // Remembers the name of objects that are on their way.
  void name(Toi first, std::uint32_t count, const std::string& name);
  void add_shortfall(Shortfall& shortfall) const;

  const CarouselId id;
  // These four are stored, with skipped(), and `unsaved` says that one has changed.
  manifest::Resolver resolver;
  RangeSet listed;
  std::uint64_t issued = 0;
  // Files of this instance that another carousel's have replaced since.
  RangeSet displaced;
  bool unsaved = true;
  std::optional<Listing> listing;
  // Sessions that the transport takes for settled, and whether some of them may be wanted again.
  RangeSet told;
  bool released = false;
  std::uint64_t last_use = 0;

 private:
  struct Named {
    std::uint32_t count = 1;
    std::string name;
  };

  void forget_names_not_lacking();

  RangeSet held_;
  RangeSet skipped_;
  RangeSet covered_;
  RangeSet failed_;
  std::string last_failure_;
  // The listing lacks nothing below this TOI.
  std::uint64_t lacks_from_ = 0;
  std::map<Toi, Named> names_;
  std::uint64_t names_offered_ = 0;
};

}  // namespace saracast::carousel::storage
