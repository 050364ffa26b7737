#pragma once

#include <optional>
#include <utility>

#include "carousel/host.h"
#include "carousel/network.h"
#include "common/random.h"
#include "transport/echo/responder.h"
#include "transport/net/address.h"
#include "transport/net/link.h"
#include "transport/wire/packet_type.h"

namespace saracast::carousel {

// Runs a Broadcast or a Reception on libuv: feeds it packets and the time, sends what it gives, answers
// pings, and calls the user back. `Owner` has core(), after_poll(), and release() to let go of workers and
// state.
template <typename Owner, typename Status>
class RunDriver {
 public:
  Outcome<Status> run() {
    owns_run_ = true;
    if (!outcome_) loop_.run();
    return outcome_.value_or(Outcome<Status>{.reason = "the loop was stopped"});
  }

  // From any thread. The core is polled afterwards.
  void post(std::function<void()> letter) {
    mailbox_.post([this, letter = std::move(letter)] {
      if (!outcome_) letter();
      pump_soon();
    });
  }

 protected:
  RunDriver(uv_loop_s* loop, const transport::LinkOptions& options, Callbacks<Status> callbacks)
      : loop_(loop), callbacks_(std::move(callbacks)), mailbox_(loop_), timer_(loop_, [this] { pump(); }) {
    link_.emplace(loop_, options,
                  transport::LinkHandlers{
                      .on_packet = [this](Time now, const auto& from,
                                          ByteView bytes) { handle_packet(now, from, bytes); },
                      .on_ready = [this] { pump(); },
                      .on_notice = [this](const transport::LinkNotice& notice) { emit(to_notice(notice)); }});
    pump_soon();
  }

  [[nodiscard]] transport::Loop& loop() { return loop_; }
  [[nodiscard]] transport::Link& link() { return link_.value(); }
  [[nodiscard]] Host host() {
    return {.emit = [this](const Event& event) { emit(event); }, .wake = [this] { pump_soon(); }};
  }
  void answer_pings(transport::EchoResponder::Role role, std::string name) {
    echo_.emplace(role, std::move(name), fresh_seed());
  }
  void pump_soon() {
    if (!outcome_) timer_.arm(Time{});
  }
  void emit(const Event& event) {
    if (callbacks_.on_event) callbacks_.on_event(event);
  }

 private:
  static constexpr Duration kProgressPause = 250ms;
  static constexpr Duration kLongestDrain = 60s;

  Owner& owner() { return static_cast<Owner&>(*this); }

  void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) {
    const bool is_echo = echo_ && transport::packet_type(datagram) == transport::PacketType::kEcho;
    if (!is_echo || !echo_->handle_packet(now, from, datagram))
      owner().core().handle_packet(now, from, datagram);
  }

  Status with_link_counters(Status status) {
    const transport::LinkCounters counters = link().counters();
    status.ignored_packets += counters.ignored_packets;
    if constexpr (std::is_same_v<Status, ReceiveStatus>) status.dropped_packets += counters.overflows;
    return status;
  }

  void pump() {
    if (outcome_) return;
    if (!std::exchange(begun_, true))
      emit(Started{link().interface(), transport::to_string(link().remote())});
    auto& core = owner().core();
    const Time now = transport::now();
    // While the link is down or full, a sender waits for it. Only the end of the run can't wait.
    const bool held = link().blocked() || (Owner::kWaitsForLink && !link().up());
    if (!core.ended() && (!held || core.stopping(now))) {
      core.poll_transmit(now, outbox_);
      if (echo_) echo_->poll_transmit(now, outbox_);
      link().send(outbox_);
      owner().after_poll();
    }
    if (callbacks_.on_progress && now >= progress_due_) {
      progress_due_ = now + kProgressPause;
      callbacks_.on_progress(with_link_counters(core.status(now)));
    }
    if (core.ended()) return drain_and_end(now, core.outcome(now));
    const Time due = held && !core.stopping(now)
                         ? now + kProgressPause
                         : std::min(core.deadline(), echo_ ? echo_->deadline() : kNever);
    timer_.arm(std::min(due, callbacks_.on_progress ? progress_due_ : kNever));
  }

  // A slow interface may not have taken the last packets yet, and a one-way receiver can't ask for them.
  void drain_and_end(Time now, Outcome<Status> outcome) {
    drain_limit_ = std::min(drain_limit_, now + kLongestDrain);
    if (outcome.delivered && link().blocked() && link().up() && now < drain_limit_) {
      return timer_.arm(now + kProgressPause);
    }
    outcome.status = with_link_counters(std::move(outcome.status));
    outcome_ = outcome;
    timer_.arm(kNever);
    link_.reset();
    owner().release();
    if (callbacks_.on_finished) callbacks_.on_finished(outcome);
    if (owns_run_) loop_.stop();
  }

  transport::Loop loop_;
  Callbacks<Status> callbacks_;
  transport::Mailbox mailbox_;
  transport::Timer timer_;
  std::optional<transport::Link> link_;
  std::optional<transport::EchoResponder> echo_;
  transport::Outbox outbox_;
  Time progress_due_{};
  Time drain_limit_ = kNever;
  bool begun_ = false;
  bool owns_run_ = false;
  std::optional<Outcome<Status>> outcome_;
};

}  // namespace saracast::carousel
