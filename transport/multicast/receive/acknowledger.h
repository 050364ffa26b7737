#pragma once

#include <map>

#include "common/time.h"
#include "transport/multicast/receive/settings.h"
#include "transport/outbox.h"
#include "transport/wire/extension_need.h"

namespace saracast::transport {

// The draft's way to say "done": a completed STATUS for each session once it is stored, and again whenever
// the sender shows with empty DATA that it hasn't heard (Saratoga, 6.1.1). A BEACON gives the receiver's
// name.
class Acknowledger {
 public:
  void handle_completed(Toi toi, std::uint64_t size);
  // `due` carries the jitter.
  void handle_stored(const RangeSet& tois, Time due);
  void handle_lost(const RangeSet& tois) { stored_.remove(tois); }
  void handle_probe(Time now, Toi toi, std::uint64_t size, Time due);

  void poll_transmit(Time now, const ReceiverSettings& settings, const Endpoint& to, Outbox& outbox);
  [[nodiscard]] Time deadline() const { return due_; }
  // When the receiver may leave without stranding the sender, given that it was done at `finished`.
  [[nodiscard]] Time release_time(Time finished) const;

 private:
  void owe(Toi toi, std::uint64_t size, Time due);

  RangeSet stored_;
  // Sizes of sessions that are complete but not yet stored, and of those whose STATUS is owed.
  std::map<Toi, std::uint64_t> storing_;
  std::map<Toi, std::uint64_t> owed_;
  Time due_ = kNever;
  Time last_probe_{};
};

}  // namespace saracast::transport
