#pragma once

#include <string_view>

#include "cli/output/console.h"
#include "saracast/events.h"

namespace saracast::cli {

// Tells of an event, in a message and in JSON. `doing` introduces the group, as in "Sending to".
void narrate(Console& console, const Event& event, std::string_view doing);

}  // namespace saracast::cli
