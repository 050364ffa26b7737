// Figures in Prometheus's text format.
#pragma once

#include <string>
#include <string_view>

#include "saracast/events.h"

namespace saracast::cli {

enum class RunState { kRunning, kDelivered, kFailed };

std::string metrics_text(const SendStatus& status, std::string_view channel, RunState state);
std::string metrics_text(const ReceiveStatus& status, std::string_view channel, RunState state);

}  // namespace saracast::cli
