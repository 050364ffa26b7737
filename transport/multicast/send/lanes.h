#pragma once

#include "transport/multicast/send/cid_repeater.h"
#include "transport/multicast/send/cycler.h"
#include "transport/multicast/send/prober.h"
#include "transport/multicast/send/repair_queue.h"

namespace saracast::transport {

// All that a sender has to send, and which packet goes next. Small repairs share the link evenly with the
// cycle. Bulk resends get a sixteenth while the cycle runs, so a late or slow receiver can't hold up the
// rest.
class Lanes {
 public:
  struct Picked {
    Emission emission;
    bool requested = false;
  };

  Lanes(const SenderSettings& settings, std::uint64_t seed);

  void set_programme(const Programme& programme);
  std::optional<Load> poll_load();
  void handle_loaded(const Loaded& loaded);
  // Both return what is newly queued. Repairs wait until `gathered`, for other requests to merge with them.
  Wants handle_need(Wants wants, Stamp as_of, Time gathered);
  Wants handle_holes(Wants wants, Stamp as_of, Time gathered);
  void expire(Stamp before);

  std::optional<Picked> next(Time now, Stamp stamp, std::uint64_t position, double bytes_per_second);
  // When next() may have something again without any other call.
  [[nodiscard]] Time deadline() const;
  // Sets the pulse's account of what is under way.
  void describe(Pulse& pulse) const;

  [[nodiscard]] bool idle() const { return cycler_.done() && repairs_.empty() && resends_.empty(); }
  // Including the CID's.
  [[nodiscard]] const RangeSet& sessions() const { return sessions_; }
  [[nodiscard]] const Cycler& cycler() const { return cycler_; }
  Prober& prober() { return prober_; }
  // The sessions that have been offered since the last call.
  std::vector<Toi> take_offered() { return std::exchange(offered_, {}); }

 private:
  void keep_answerable(Wants& wants) const;
  std::optional<Emission> next_of_cycle();

  const SenderSettings& settings_;
  RangeSet sessions_;
  Toi cid_{};
  ObjectCache cache_;
  CidRepeater cid_repeater_;
  Cycler cycler_;
  RepairQueue repairs_;
  RepairQueue resends_;
  Prober prober_;
  Time gathered_{};
  bool gathering_ = false;
  std::uint64_t turn_ = 0;
  unsigned turn_packets_left_ = 0;
  std::vector<Toi> offered_;
};

}  // namespace saracast::transport
