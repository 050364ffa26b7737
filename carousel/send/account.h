// A sender engine's state, in the public API's terms.
#pragma once

#include <string>

#include "saracast/events.h"
#include "transport/multicast/send/sender_engine.h"

namespace saracast::carousel {

ReceiverInfo receiver_info(const transport::Member& member);

// Fills in all that the engine knows.
void fill_status(Time now, const transport::SenderEngine& engine, SendStatus& status);

// The receiver that sets the rate and why, or two empty strings.
std::pair<std::string, std::string> rate_limit(const transport::SenderEngine& engine);

// The receivers that are too slow for the least rate, as a list for the user.
std::string left_behind(const transport::SenderEngine& engine);
// What keeps the current instance from counting as delivered. Empty if nothing does.
std::string undelivered_reason(const transport::SenderEngine& engine, const SendStatus& status);

}  // namespace saracast::carousel
