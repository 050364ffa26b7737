#pragma once

#include <string>

#include "common/random.h"
#include "transport/multicast/receive/settings.h"
#include "transport/multicast/receive/sink.h"
#include "transport/wire/extension.h"

namespace saracast::transport {

// What all the sources of one receiver share.
struct ReceiverContext {
  ReceiverSettings settings;
  Sink& sink;
  Random random;
  ReceiverId id{};
  // Whether a head could save a download.
  bool heads_help = false;
  // Why nothing can be stored now. Meanwhile nothing is asked for.
  std::string trouble;
  // Something less grave that senders should be told.
  std::string complaint;
};

}  // namespace saracast::transport
