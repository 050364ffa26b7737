#pragma once

#include <map>

#include "common/time.h"
#include "transport/endpoint.h"
#include "transport/wire/status.h"

namespace saracast::transport {

// A rate for receivers that speak only the draft. With no clock to echo, all there is to go by is how much
// the worst of them asks for again.
class StatusRate {
 public:
  void handle_status(Time now, const Endpoint& from, const Status& status, std::uint64_t position);

  [[nodiscard]] bool heard_lately(Time now) const { return last_heard_ != Time{} && now - last_heard_ < 5s; }
  // In bytes a second.
  [[nodiscard]] double rate(Time now) const {
    return heard_lately(now) ? rate_ : std::min(rate_, kFirstRate);
  }

 private:
  static constexpr double kFirstRate = 1.25e6;

  double rate_ = kFirstRate;
  Time last_heard_{};
  Time period_began_{};
  std::uint64_t period_position_ = 0;
  std::map<Endpoint, std::uint64_t> asked_bytes_;
};

}  // namespace saracast::transport
