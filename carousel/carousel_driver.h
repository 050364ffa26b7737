#pragma once

#include <optional>
#include <utility>

#include "carousel/driver.h"
#include "carousel/host.h"
#include "common/random.h"
#include "transport/echo/responder.h"
#include "transport/net/address.h"
#include "transport/wire/packet_type.h"

namespace saracast::carousel {

// Drives a Broadcast or a Reception, answers pings beside it, and calls the user back.
template <typename Core, typename Status>
class CarouselDriver : public Driver {
 public:
  Outcome<Status> outcome{.reason = "the loop was stopped"};

  // From any thread.
  void stop() {
    post([this] { core().stop(transport::now()); });
  }

 protected:
  CarouselDriver(uv_loop_s* loop, const transport::LinkOptions& options, Callbacks<Status> callbacks)
      : Driver(loop, std::move(callbacks.on_event)),
        on_progress_(std::move(callbacks.on_progress)),
        on_finished_(std::move(callbacks.on_finished)) {
    open_link(options);
  }

  [[nodiscard]] virtual Core& core() const = 0;
  // Lets go of workers and state.
  virtual void release() = 0;

  [[nodiscard]] Host host() {
    return {.emit = [this](const Event& event) { emit(event); }, .wake = [this] { pump_soon(); }};
  }
  void answer_pings(transport::EchoResponder::Role role, std::string name) {
    echo_.emplace(role, std::move(name), fresh_seed());
  }

  void begin() override { emit(Started{link().interface(), transport::to_string(link().remote())}); }

  Time poll(Time now) override {
    core().poll_transmit(now, outbox_);
    if (echo_) echo_->poll_transmit(now, outbox_);
    link().send(outbox_);
    return std::min(core().deadline(), echo_ ? echo_->deadline() : kNever);
  }

 private:
  void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) final {
    const bool is_echo = echo_ && transport::packet_type(datagram) == transport::PacketType::kEcho;
    if (!is_echo || !echo_->handle_packet(now, from, datagram)) core().handle_packet(now, from, datagram);
  }

  [[nodiscard]] Stage stage(Time now) const final {
    if (core().ended()) return core().outcome(now).delivered ? Stage::kDelivered : Stage::kFailed;
    return core().stopping(now) ? Stage::kStopping : Stage::kRunning;
  }

  void report_progress(Time now) final {
    if (on_progress_) on_progress_(with_link_counters(core().status(now)));
  }

  void conclude(Time now) final {
    outcome = core().outcome(now);
    outcome.status = with_link_counters(std::move(outcome.status));
    close();
    release();
    if (on_finished_) on_finished_(outcome);
  }

  [[nodiscard]] Status with_link_counters(Status status) const {
    const transport::LinkCounters counters = link().counters();
    status.ignored_packets += counters.ignored_packets;
    if constexpr (std::is_same_v<Status, ReceiveStatus>) status.dropped_packets += counters.overflows;
    return status;
  }

  std::function<void(const Status&)> on_progress_;
  std::function<void(const Outcome<Status>&)> on_finished_;
  std::optional<transport::EchoResponder> echo_;
  transport::Outbox outbox_;
};

}  // namespace saracast::carousel
