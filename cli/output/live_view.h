// What a terminal shows while a transfer runs.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "cli/output/console.h"
#include "saracast/events.h"

namespace saracast::cli {

// Estimates the time left from the recent pace of progress.
class TimeLeft {
 public:
  // `progress` runs from 0 to 1, and may start again. Gives seconds.
  std::optional<double> update(double seconds, double progress);

 private:
  double seconds_ = 0;
  double progress_ = 0;
  // Sums in which older steps count for less.
  double recent_seconds_ = 0;
  double recent_progress_ = 0;
};

// A bar, the percentage, the rate and the time left, as far as they fit.
Row progress_row(double progress, std::uint64_t rate, std::optional<double> seconds_left,
                 std::size_t columns);

std::vector<Row> live_view(const SendStatus& status, std::optional<double> seconds_left, Console::Size size);
std::vector<Row> live_view(const ReceiveStatus& status, std::optional<double> seconds_left,
                           Console::Size size);

}  // namespace saracast::cli
