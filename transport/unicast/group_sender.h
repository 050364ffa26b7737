#pragma once

#include <map>

#include "transport/flow/pacer.h"
#include "transport/unicast/send_queue.h"
#include "transport/unicast/session.h"

namespace saracast::transport::unicast {

struct GroupSendRules {
  // Must outlive the sender.
  Pacer* pacer = nullptr;
  // Nothing comes back: the whole goes `cycles` times, and that is all.
  bool one_way = false;
  std::uint64_t cycles = 1;
  // The first cycle begins here, and sends what lies before last.
  std::uint64_t start = 0;
  // See MetadataPacket.
  bool moved = false;
};

// A blind put that asks for no STATUS: to a group, or over a one-way link (Saratoga, 2). It repeats the
// METADATA, fills the holes that receivers volunteer, and ends when all that it has heard from are done.
class GroupSender final : public Session {
 public:
  GroupSender(Time now, SessionSetup setup, GroupSendRules rules, std::unique_ptr<Source> source);

 private:
  enum class Listener : std::uint8_t { kReceiving, kCompleted, kFailed };

  bool overhear(const Arrival& arrival, const DraftPacket& packet) override;
  void receive(const Arrival& arrival, const DraftPacket& packet) override;
  void handle_failure(const Arrival& arrival, StatusCode code) override;
  void transmit(Time now, Outboxes& out) override;
  [[nodiscard]] Time next_deadline() const override;
  [[nodiscard]] Verdict expiry() const override;
  void close() override;

  void begin();
  void note_listener(const Endpoint& address, Listener state);
  void announce(Time now, Outbox& outbox);
  void send_payload(Time now, Outbox& outbox);
  void conclude();
  [[nodiscard]] std::size_t count(Listener state) const;

  GroupSendRules rules_;
  std::unique_ptr<Source> source_;
  std::optional<SendQueue> queue_;
  std::map<Endpoint, Listener> listeners_;
  StatusCode last_failure_ = StatusCode::kSuccess;
  // Sent since the last announcement, and in the interval before. A request for these crossed them in flight.
  RangeSet just_sent_;
  RangeSet sent_before_;
  Time announce_at_{};
  // Since the last payload.
  unsigned announcements_ = 0;
  bool paced_ = false;
};

}  // namespace saracast::transport::unicast
