#pragma once

#include "transport/multicast/receive/context.h"
#include "transport/multicast/receive/request_timer.h"
#include "transport/multicast/receive/session_table.h"
#include "transport/outbox.h"
#include "transport/wire/extension_pulse.h"
#include "transport/wire/status.h"

namespace saracast::transport {

// Asks one sender for what a table lacks: with NEED if there is a pulse, and otherwise with STATUS.
class Requester {
 public:
  Requester(ReceiverContext& context, SessionTable& table, const std::optional<Pulse>& pulse);

  void handle_pulse(Time now, const Pulse& pulse);
  void note_news(Time now);
  // Something has changed that may be worth asking for.
  void look_again() { survey_owed_ = true; }
  void overhear(Time now, const Wants& wants) { timer_.note_asked(now, wants); }
  // An object turned out bad. Each time in a row, the next request waits twice as long.
  void restrain(Time now);
  void lift_restraint();

  void poll_transmit(Time now, const Endpoint& sender, double loss, Outbox& outbox);
  [[nodiscard]] const Endpoint& destination(const Endpoint& sender) const {
    return direct_ ? sender : context_.settings.group;
  }
  [[nodiscard]] Time deadline() const;
  // A fading mean of the time between packets with news.
  [[nodiscard]] Duration news_gap() const { return news_gap_; }

 private:
  Wants survey(Time now);
  void choose_route(const Pulse& pulse);
  void send_need(Time now, Need need, const Endpoint& to, Outbox& outbox);
  void send_status(Time now, const Wants& wants, const Endpoint& to, Outbox& outbox);
  [[nodiscard]] Status status_of(Toi toi, const Wants& wants) const;

  ReceiverContext& context_;
  SessionTable& table_;
  const std::optional<Pulse>& pulse_;
  RequestTimer timer_;
  bool survey_owed_ = false;
  Time last_survey_{};
  Time last_news_{};
  Duration news_gap_{};
  unsigned vain_requests_ = 0;
  // Requests go to the sender, not the group.
  bool direct_;
  // Of the last pulse that a request followed, and how many such requests have brought nothing.
  Stamp asked_after_{};
  unsigned unheeded_ = 0;
  Duration restraint_{};
  Time restrained_until_{};
};

}  // namespace saracast::transport
