// Finds out who hears a group.
#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "saracast/events.h"
#include "saracast/options.h"

namespace saracast {

struct PingOptions {
  NetworkOptions network;
  // How many questions to send. Responders answer at most 20 a second.
  unsigned count = 5;
  std::chrono::milliseconds interval{200};
  // How long to listen after the last one.
  std::chrono::milliseconds wait{1000};
};

struct PingResponder {
  // From the network: may hold any bytes.
  std::string name;
  // "receiver", "sender", "server" or "unknown".
  std::string role;
  std::string address;
  // Questions answered, and those of them that had arrived damaged.
  unsigned answers = 0;
  unsigned damaged = 0;
  // The share of questions left unanswered, from 0 to 1.
  double loss = 0;
  // Without the random time for which the responder held its answers back.
  double min_round_trip_seconds = 0;
  double mean_round_trip_seconds = 0;
  double max_round_trip_seconds = 0;
};

// Blocks until the last wait is over, and returns the responders in order of address. `on_event` is given
// Started and Notice, among them the likely causes if nobody answers. Throws as Sender's constructor does.
std::vector<PingResponder> ping(const PingOptions& options,
                                const std::function<void(const Event&)>& on_event = {});

}  // namespace saracast
