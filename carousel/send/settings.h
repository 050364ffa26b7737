#pragma once

#include "saracast/options.h"
#include "transport/multicast/send/settings.h"

namespace saracast::carousel {

// Throws std::invalid_argument for options that are out of range or don't go together.
void check_send_options(const SendOptions& options);

// The parity sent unasked, per source symbol.
double redundancy_of(const SendOptions& options);

// All but what the link and the publisher decide: the group, the sizes, the carousel and the seed.
transport::SenderSettings sender_settings(const SendOptions& options);

}  // namespace saracast::carousel
