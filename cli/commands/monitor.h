#pragma once

#include <optional>
#include <string>

#include "cli/args/arguments.h"
#include "cli/output/console.h"
#include "cli/output/live_view.h"
#include "cli/output/status.h"
#include "cli/reports/metrics.h"
#include "cli/reports/status_file.h"

namespace saracast::cli {

// Passes a sender's or receiver's status on to the live view, the JSON events and --metrics.
template <typename Status>
class Monitor {
 public:
  Monitor(Console& console, const Arguments& arguments, std::string channel)
      : console_(console), channel_(std::move(channel)) {
    if (arguments.has("metrics"))
      metrics_.emplace(console, arguments.text("metrics"), std::chrono::seconds(1));
  }

  void update(const Status& status) {
    if (console_.live()) {
      console_.show(live_view(status, time_left_.update(status.seconds, status.progress), Console::size()));
    }
    if (console_.progress_due()) console_.event("progress", progress_fields(status));
    if (metrics_ && metrics_->due()) metrics_->update(metrics_text(status, channel_, RunState::kRunning));
  }

  // Returns the exit status.
  int finish(const Outcome<Status>& outcome, std::string_view summary) {
    const RunState state = outcome.delivered ? RunState::kDelivered : RunState::kFailed;
    const bool written = !metrics_ || metrics_->finish(metrics_text(outcome.status, channel_, state));
    console_.show({});
    console_.say(Level::kInfo, summary);
    if (!outcome.delivered) console_.say(Level::kError, outcome.reason);
    console_.result("finished", to_json(outcome));
    return outcome.delivered && written ? kExitDone : kExitFailed;
  }

 private:
  static Json progress_fields(const SendStatus& status) { return to_json(status, /*most_receivers=*/16); }
  static Json progress_fields(const ReceiveStatus& status) { return to_json(status); }

  Console& console_;
  std::string channel_;
  TimeLeft time_left_;
  std::optional<StatusFile> metrics_;
};

}  // namespace saracast::cli
