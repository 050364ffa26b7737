#pragma once

#include <map>
#include <vector>

#include "common/range_set.h"
#include "common/time.h"
#include "transport/echo/pup.h"
#include "transport/outbox.h"

namespace saracast::transport {

// Sends a series of EchoMe questions, and keeps a tally of who answers.
class Pinger {
 public:
  struct Plan {
    Endpoint to;
    unsigned count = 0;
    Duration interval{};
    // After the last question.
    Duration wait{};
    // Tells this series' answers from those to an earlier one.
    std::uint32_t socket = 0;
  };

  struct Tally {
    EchoSignature signature;
    // The ids of the questions that it answered.
    RangeSet answered;
    unsigned damaged = 0;
    Duration least = Duration::max();
    Duration most{};
    Duration total{};
  };

  Pinger(Time now, const Plan& plan) : plan_(plan), deadline_(now) {}

  void handle_packet(Time now, const Endpoint& from, ByteView datagram);
  void poll_transmit(Time now, Outbox& outbox);
  [[nodiscard]] Time deadline() const { return deadline_; }

  [[nodiscard]] bool finished() const { return deadline_ == kNever; }
  [[nodiscard]] const std::map<Endpoint, Tally>& tallies() const { return tallies_; }

 private:
  Plan plan_;
  Time deadline_;
  // Indexed by id.
  std::vector<Time> asked_at_;
  std::map<Endpoint, Tally> tallies_;
};

}  // namespace saracast::transport
