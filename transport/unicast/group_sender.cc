#include "transport/unicast/group_sender.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "transport/unicast/send_window.h"

namespace saracast::transport::unicast {
namespace {

constexpr Duration kAnnounceInterval = 50ms;
// On a slow link, announcements keep to about this share of the rate.
constexpr double kAnnounceShare = 0.02;
// How many times the end is announced, so that every receiver has had its chances to speak up.
constexpr unsigned kClosingAnnouncements = 12;
constexpr std::size_t kMostListeners = 4096;

}  // namespace

GroupSender::GroupSender(Time now, SessionSetup setup, GroupSendRules rules, std::unique_ptr<Source> source)
    : Session(now, std::move(setup)), rules_(rules), source_(std::move(source)) {}

void GroupSender::close() {
  queue_.reset();
  source_.reset();
}

void GroupSender::begin() {
  metadata_ = *source_->metadata();
  metadata_->session = setup_.id;
  metadata_->moved = rules_.moved;
  const bool stream = metadata_->content == Content::kStream;
  metadata_->width = stream ? std::min(setup_.widest, Width::k32) : width_for(metadata_->entry.size);
  if (metadata_->width > setup_.widest) return fail({StatusCode::kTooLong, describe(StatusCode::kTooLong)});
  queue_.emplace(*source_, *metadata_, rules_.start);
}

bool GroupSender::overhear(const Arrival& /*arrival*/, const DraftPacket& packet) {
  return session_of(packet) == setup_.id;
}

void GroupSender::receive(const Arrival& arrival, const DraftPacket& packet) {
  const auto* status = std::get_if<Status>(&packet);
  if (!status || !queue_ || rules_.one_way) return;
  const bool stream = metadata_->content == Content::kStream;
  const std::uint64_t progress =
      stream ? unwrap(status->progress, status->width, queue_->edge()) : status->progress;
  const bool completed = progress == source_->size() && !status->lacks_metadata && !status->partial;
  note_listener(arrival.from, completed ? Listener::kCompleted : Listener::kReceiving);
  if (stream) return;

  RangeSet holes;
  for (const Range& hole : status->holes) holes.add(hole);
  holes.remove(just_sent_);
  holes.remove(sent_before_);
  queue_->repair(std::move(holes));
}

// One receiver's failure doesn't end the transfer for the others.
void GroupSender::handle_failure(const Arrival& arrival, StatusCode code) {
  if (rules_.one_way) return;
  last_failure_ = code;
  note_listener(arrival.from, Listener::kFailed);
}

void GroupSender::note_listener(const Endpoint& address, Listener state) {
  if (listeners_.size() == kMostListeners && !listeners_.contains(address)) return;
  Listener& known = listeners_.try_emplace(address, state).first->second;
  if (known == Listener::kReceiving) known = state;
}

void GroupSender::transmit(Time now, Outboxes& out) {
  if (verdict()) return;
  if (source_->verdict()) return fail(*source_->verdict());
  if (!queue_ && source_->metadata()) begin();
  if (!queue_ || !queue_->drained() || rules_.one_way) excuse_silence(now);
  if (!queue_) return;

  if (now >= announce_at_) announce(now, out.udp);
  send_payload(now, out.udp);
  progress_.size = source_->size();
  progress_.done = std::max(progress_.done, queue_->passed());
  if (queue_->drained() && announcements_ >= kClosingAnnouncements) conclude();
}

void GroupSender::announce(Time now, Outbox& outbox) {
  std::size_t bytes = send(outbox, setup_.peer, *metadata_);
  if (queue_->drained()) {
    bytes += send(outbox, setup_.peer, queue_->marker());
    ++announcements_;
  }
  rules_.pacer->spend(now, bytes);
  const Duration affordable =
      from_seconds(static_cast<double>(bytes) / rules_.pacer->rate() / kAnnounceShare);
  announce_at_ = now + std::max(kAnnounceInterval, std::min(affordable, keepalive_interval()));
  sent_before_ = std::exchange(just_sent_, {});
}

void GroupSender::send_payload(Time now, Outbox& outbox) {
  const bool stream = metadata_->content == Content::kStream;
  while (true) {
    if (queue_->drained() && rules_.cycles > 1 && source_->size() > 0U && !stream) {
      --rules_.cycles;
      queue_.emplace(*source_, *metadata_);
    }
    paced_ = !queue_->drained() && (outbox.full() || !rules_.pacer->ready(now));
    const std::optional<Data> data =
        paced_ ? std::nullopt : queue_->take(setup_.datagram_bytes - data_header_bytes(metadata_->width));
    if (!data) break;
    rules_.pacer->spend(now, send(outbox, setup_.peer, *data));
    just_sent_.add(Range{data->offset, data->offset + data->payload.size()});
    announcements_ = 0;
  }
  if (stream) source_->release(queue_->edge());
}

std::size_t GroupSender::count(Listener state) const {
  return std::count_if(listeners_.begin(), listeners_.end(),
                       [&](const auto& known) { return known.second == state; });
}

void GroupSender::conclude() {
  if (rules_.one_way) return end({});
  if (listeners_.empty() || count(Listener::kReceiving) > 0) return;
  if (count(Listener::kFailed) == 0) return end({});
  end({last_failure_, fmt::format("{} of {} receivers failed: {}", count(Listener::kFailed),
                                  listeners_.size(), describe(last_failure_))});
}

Verdict GroupSender::expiry() const {
  if (listeners_.empty()) return Session::expiry();
  return {StatusCode::kTimedOut, fmt::format("{} of {} receivers fell silent before they had finished",
                                             count(Listener::kReceiving), listeners_.size())};
}

Time GroupSender::next_deadline() const {
  if (!queue_) return kNever;
  return std::min(announce_at_, paced_ ? rules_.pacer->ready_at() + kBatchWait : kNever);
}

}  // namespace saracast::transport::unicast
