#pragma once

#include "tests/fuzz/stage.h"
#include "transport/multicast/send/sender_engine.h"

namespace saracast::fuzz {

// The multicast sender, sending the first instance of sample_objects() and loading them at once.
class MulticastSender {
 public:
  // Bits of `mode`.
  enum Mode : std::uint8_t { kPlain = 1, kFixedRate = 2, kParity = 4, kExpecting = 8, kEndless = 16 };

  explicit MulticastSender(std::uint8_t mode);

  transport::SenderEngine& engine() { return engine_; }
  // Begins the next instance, without one of the sessions.
  void advance(Time now);
  // Returns the deadline.
  Time poll(Time now, transport::Outbox& outbox);

 private:
  transport::SenderEngine engine_;
  transport::Programme programme_;
};

// What it sends in its first moments, when nobody answers.
std::vector<Bytes> unanswered_broadcast(std::uint8_t mode);

}  // namespace saracast::fuzz
