#pragma once

#include "transport/flow/pacer.h"
#include "transport/flow/rate_meter.h"
#include "transport/multicast/send/feedback_plan.h"
#include "transport/multicast/send/governor.h"
#include "transport/multicast/send/lanes.h"
#include "transport/multicast/send/pulse_clock.h"
#include "transport/multicast/send/roster.h"
#include "transport/outbox.h"

namespace saracast::transport {

// The multicast sender, without I/O. After any handle_ or set_ call, and at deadline(), call poll_transmit()
// and then poll_load().
class SenderEngine {
 public:
  // In IP bytes.
  struct Counters {
    std::uint64_t sent_bytes = 0;
    std::uint64_t repair_bytes = 0;
    std::uint64_t feedback_bytes = 0;
    std::uint64_t ignored_packets = 0;
  };

  SenderEngine(SenderSettings settings, Time now);
  SenderEngine(const SenderEngine&) = delete;
  SenderEngine& operator=(const SenderEngine&) = delete;

  void set_programme(Time now, const Programme& programme);
  // While held, the sender doesn't end by itself: another programme is on its way.
  void set_held(bool held) { held_ = held; }
  void handle_packet(Time now, const Endpoint& from, ByteView datagram);
  void handle_loaded(const Loaded& loaded) { lanes_.handle_loaded(loaded); }
  // Says goodbye, and ends.
  void close(Time now);

  void poll_transmit(Time now, Outbox& outbox);
  std::optional<Load> poll_load() { return closing() ? std::nullopt : lanes_.poll_load(); }
  [[nodiscard]] Time deadline() const;

  [[nodiscard]] bool closing() const { return goodbyes_left_.has_value(); }
  [[nodiscard]] bool ended() const { return goodbyes_left_ == 0U; }
  std::vector<Toi> take_offered() { return lanes_.take_offered(); }
  std::vector<Member> take_changed_members() { return roster_.take_changed(); }
  [[nodiscard]] const SenderSettings& settings() const { return settings_; }
  [[nodiscard]] const Roster& roster() const { return roster_; }
  [[nodiscard]] const Cycler& cycler() const { return lanes_.cycler(); }
  [[nodiscard]] const Governor& governor() const { return governor_; }
  [[nodiscard]] const Counters& counters() const { return counters_; }
  // In bytes a second.
  [[nodiscard]] double rate(Time now) const { return meter_.rate(now); }

 private:
  bool handle_report(Time now, const Endpoint& from, ByteView datagram);
  bool handle_need(Time now, ByteView datagram);
  bool handle_status(Time now, const Endpoint& from, ByteView datagram);
  bool handle_beacon(Time now, const Endpoint& from, ByteView datagram);

  template <typename Write>
  std::uint64_t send(Time now, Outbox& outbox, Write&& write);
  bool send_control(Time now, Outbox& outbox);
  void send_pulse(Time now, Outbox& outbox);
  void send_confirm(Time now, Outbox& outbox);
  bool send_content(Time now, Outbox& outbox);
  void review(Time now);
  [[nodiscard]] Time control_due() const;
  [[nodiscard]] bool may_end(Time now) const;
  [[nodiscard]] Duration gather_time() const;

  SenderSettings settings_;
  Random random_;
  RunId run_;
  Lanes lanes_;
  Roster roster_;
  Governor governor_;
  FeedbackPlan plan_;
  PulseClock clock_;
  Pacer pacer_;
  RateMeter meter_;
  Counters counters_;
  // The last one sent.
  Pulse pulse_;
  std::uint64_t guides_asked_at_ = 0;
  // Requests that the group couldn't hear, and receipts, are answered after a short wait for more.
  Wants echo_;
  Time echo_due_ = kNever;
  Time confirm_due_ = kNever;

  bool started_ = false;
  bool last_programme_ = false;
  bool held_ = false;
  // What ended the last run of content.
  enum class Wait : std::uint8_t { kPacer, kAnswer, kContent };
  Wait wait_ = Wait::kPacer;
  Time last_busy_{};
  Time review_due_{};
  std::optional<unsigned> goodbyes_left_;
  Time goodbye_due_{};
};

}  // namespace saracast::transport
