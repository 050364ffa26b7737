#pragma once

#include <vector>

#include "transport/multicast/send/programme.h"

namespace saracast::transport {

// One window of a cycle: the sessions at indexes [first, end) of Schedule::offered.
struct Slot {
  std::uint32_t first = 0;
  std::uint32_t end = 0;
  std::uint64_t bytes = 0;
  // How many times these sessions have gone out earlier in the cycle.
  unsigned repeat = 0;
  // They have never gone out.
  bool fresh = false;
};

// The order of one cycle. Every offered session goes once in the order given, and the repeats are
// spread evenly between.
struct Schedule {
  // Without `interleave`, each session has a window to itself. Those `begun` before share none with the
  // others.
  static Schedule make(std::vector<Programme::Session> offered, const RangeSet& begun, bool interleave,
                       double redundancy);

  std::vector<Programme::Session> offered;
  std::vector<Slot> slots;
  std::uint64_t bytes = 0;
};

}  // namespace saracast::transport
