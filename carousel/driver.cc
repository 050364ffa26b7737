#include "carousel/driver.h"

#include <algorithm>
#include <utility>

#include "carousel/network.h"

namespace saracast::carousel {
namespace {

constexpr Duration kProgressPause = 250ms;
constexpr Duration kLongestDrain = 60s;

}  // namespace

Driver::Driver(uv_loop_s* loop, std::function<void(const Event&)> on_event)
    : loop_(loop), on_event_(std::move(on_event)), mailbox_(loop_), timer_(loop_, [this] { pump(); }) {
  pump_soon();
}

void Driver::run() {
  owns_run_ = true;
  if (link_) loop_.run();
}

void Driver::post(std::function<void()> letter) {
  mailbox_.post([this, letter = std::move(letter)] {
    if (!concluded_) letter();
    pump_soon();
  });
}

void Driver::open_link(const transport::LinkOptions& options) {
  const auto on_packet = [this](Time now, const transport::Endpoint& from, ByteView datagram) {
    if (!concluded_) handle_packet(now, from, datagram);
  };
  const auto on_notice = [this](const transport::LinkNotice& notice) {
    if (!concluded_) handle_notice(to_notice(notice));
  };
  link_ = std::make_unique<transport::Link>(
      loop_, options, transport::LinkHandlers{on_packet, [this] { pump(); }, on_notice});
}

void Driver::pump() {
  if (concluded_) return;
  if (!std::exchange(begun_, true)) begin();
  const Time now = transport::now();
  const Stage before = stage(now);
  const bool held = blocked() || (waits_for_link_ && !link_->up());
  const Time due = before == Stage::kStopping || (before == Stage::kRunning && !held) ? poll(now) : kNever;
  if (now >= progress_due_) {
    progress_due_ = now + kProgressPause;
    report_progress(now);
  }

  const Stage after = stage(now);
  if (after == Stage::kDelivered) drain_limit_ = std::min(drain_limit_, now + kLongestDrain);
  // A slow interface may not have taken the last packets yet, and a one-way receiver can't ask for them.
  const bool draining = after == Stage::kDelivered && blocked() && link_->up() && now < drain_limit_;
  if (after == Stage::kRunning || after == Stage::kStopping || draining)
    return timer_.arm(std::min(due, progress_due_));
  concluded_ = true;
  timer_.arm(kNever);
  conclude(now);
}

void Driver::pump_soon() {
  if (!concluded_) timer_.arm(Time{});
}

void Driver::emit(const Event& event) const {
  if (on_event_) on_event_(event);
}

void Driver::close() {
  link_.reset();
  if (owns_run_) loop_.stop();
}

}  // namespace saracast::carousel
