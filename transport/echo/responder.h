#pragma once

#include <map>
#include <string>

#include "common/random.h"
#include "common/time.h"
#include "transport/echo/pup.h"
#include "transport/outbox.h"

namespace saracast::transport {

// Answers `saracast ping`: by unicast, after a random delay, at a bounded rate, and never with more bytes
// than were asked with. A one-way receiver has none.
class EchoResponder {
 public:
  enum class Role : std::uint8_t { kReceiver = 1, kSender = 2, kServer = 3 };

  // A name too long for a question's padding is cut short in the answer.
  EchoResponder(Role role, std::string name, std::uint64_t seed);

  // Give it the packets of PacketType::kEcho. False if this one was ignored.
  bool handle_packet(Time now, const Endpoint& from, ByteView datagram);
  void poll_transmit(Time now, Outbox& outbox);
  [[nodiscard]] Time deadline() const { return waiting_.empty() ? kNever : waiting_.begin()->first; }

 private:
  struct Question {
    Endpoint from;
    Time heard;
    Pup pup;
  };

  Role role_;
  std::string name_;
  Random random_;
  Time budget_spent_until_{};
  std::multimap<Time, Question> waiting_;
};

}  // namespace saracast::transport
