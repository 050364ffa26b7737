// A sender's --report: which receiver holds which instance, and why any failed.
#pragma once

#include <string>
#include <string_view>

#include "cli/reports/history.h"
#include "saracast/events.h"

namespace saracast::cli {

struct Report {
  std::string_view channel;
  // While it is running, only the outcome's status has a meaning.
  bool running = false;
  const Outcome<SendStatus>& outcome;
  const History& history;
};

std::string report_json(const Report& report);
// One page that loads nothing and runs no script.
std::string report_html(const Report& report);

}  // namespace saracast::cli
