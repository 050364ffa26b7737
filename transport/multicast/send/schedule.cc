#include "transport/multicast/send/schedule.h"

#include <algorithm>
#include <cmath>

namespace saracast::transport {
namespace {

// With their parity. When there are several windows, two are in memory at once, so they are smaller.
constexpr double kLoneWindowBytes = 50 * kMiB;
constexpr double kWindowBytes = 36 * kMiB;

// Cuts the sessions [first, end) into windows of even size.
void add_windows(Schedule& schedule, std::uint32_t first, std::uint32_t end, bool fresh, double redundancy) {
  double bytes = 0;
  for (std::uint32_t n = first; n < end; ++n) bytes += static_cast<double>(schedule.offered[n].bytes);
  const double coded = bytes * (1 + redundancy);
  const double share = bytes / (coded <= kLoneWindowBytes ? 1 : std::ceil(coded / kWindowBytes));
  double passed = 0;
  double boundary = share;
  Slot slot{.first = first, .end = first, .fresh = fresh};
  while (slot.end < end) {
    const std::uint64_t session_bytes = schedule.offered[slot.end++].bytes;
    slot.bytes += session_bytes;
    passed += static_cast<double>(session_bytes);
    if (passed >= boundary || slot.end == end) {
      schedule.slots.push_back(slot);
      slot = {.first = slot.end, .end = slot.end, .fresh = fresh};
      boundary += share;
    }
  }
}

void spread_repeats(Schedule& schedule) {
  double total = 0;
  for (const Slot& slot : schedule.slots) total += static_cast<double>(slot.bytes);
  std::vector<std::pair<double, Slot>> placed;
  double at = 0;
  for (Slot slot : schedule.slots) {
    const unsigned repeats = schedule.offered[slot.first].repeats;
    for (slot.repeat = 0; slot.repeat < repeats; ++slot.repeat) {
      placed.emplace_back(at + total * slot.repeat / repeats, slot);
    }
    at += static_cast<double>(slot.bytes);
  }
  std::stable_sort(placed.begin(), placed.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  schedule.slots.clear();
  for (const auto& [position, slot] : placed) {
    schedule.slots.push_back(slot);
    schedule.bytes += slot.bytes;
  }
}

}  // namespace

Schedule Schedule::make(std::vector<Programme::Session> offered, const RangeSet& begun, bool interleave,
                        double redundancy) {
  Schedule schedule{.offered = std::move(offered)};
  const auto kind = [&](std::uint32_t n) {
    return std::pair(schedule.offered[n].repeats, !begun.contains(raw(schedule.offered[n].toi)));
  };
  const auto count = static_cast<std::uint32_t>(schedule.offered.size());
  for (std::uint32_t first = 0, end = 0; first < count; first = end) {
    end = first + 1;
    while (interleave && end < count && kind(end) == kind(first)) ++end;
    add_windows(schedule, first, end, kind(first).second, redundancy);
  }
  spread_repeats(schedule);
  return schedule;
}

}  // namespace saracast::transport
