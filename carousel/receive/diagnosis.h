// Says why a receiver hasn't got what it waits for, and what to do.
#pragma once

#include <string>

#include "carousel/store/store.h"
#include "transport/multicast/receive/receiver_engine.h"

namespace saracast::carousel {

// For a receiver that has heard no sender on its channel.
std::string explain_silence(const transport::ReceiverEngine::Counters& counters, const std::string& channel);

// Empty, unless the sender's full packets never arrive.
std::string explain_missing_packets(const transport::Source& source,
                                    const transport::ReceiverSettings& settings);

// Names what is missing. For a one-way sender it adds the loss seen, and the redundancy that would have done.
std::string explain_shortfall(const Shortfall& shortfall, const transport::Source* source);

}  // namespace saracast::carousel
