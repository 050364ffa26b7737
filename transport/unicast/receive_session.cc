#include "transport/unicast/receive_session.h"

#include <algorithm>
#include <utility>

namespace saracast::transport::unicast {
namespace {

constexpr Duration kReceiveTick = 100ms;
constexpr std::size_t kMostEarlyBytes = 512 * kKiB;
constexpr std::size_t kMostQuestions = 4;
// Holes beyond these wait for a later STATUS.
constexpr std::size_t kMostStatusPackets = 4;
// A requester repeats its completed STATUS until the sender answers, which the draft doesn't ask senders to
// do.
constexpr Duration kCompletedRepeat = 50ms;
constexpr Duration kGetDally = 500ms;
constexpr Duration kTakeDally = 3s;

}  // namespace

ReceiveSession::ReceiveSession(Time now, SessionSetup setup, OpenSink open_sink)
    : Session(now, std::move(setup)), open_sink_(std::move(open_sink)) {
  start_requesting(now);
}

void ReceiveSession::close() {
  assembly_.reset();
  early_ = {};
  tick_at_ = kNever;
}

bool ReceiveSession::overhear(const Arrival& arrival, const DraftPacket& packet) {
  const std::optional<std::uint32_t> id = session_of(packet);
  if (!id || !setup_.group) return false;
  if (const auto* status = std::get_if<Status>(&packet)) {
    if (!group_ || id != group_->session()) return false;
    if (arrival.from != group_sender_) group_->hear_receiver(*status);
    return arrival.from == group_sender_ && !unicast_ && status->code != StatusCode::kSuccess;
  }
  // A transfer that has moved to the group keeps its first requester's id. The others know it by its
  // METADATA.
  const auto* metadata = std::get_if<MetadataPacket>(&packet);
  const bool ours = (id == setup_.id && arrival.from.address == setup_.peer.address) ||
                    (setup_.request && metadata && metadata_ && same_file(*metadata, *metadata_));
  if (ours && (!group_ || (metadata && id != group_->session()))) {
    group_.emplace(*id, setup_.seed);
    group_sender_ = arrival.from;
  }
  if (!group_ || id != group_->session() || arrival.from != group_sender_) return false;
  group_->hear_sender(arrival.now);
  return true;
}

void ReceiveSession::receive(const Arrival& arrival, const DraftPacket& packet) {
  if (std::holds_alternative<Beacon>(packet)) return;
  unicast_ |= arrival.route != Route::kGroup;
  if (const auto* data = std::get_if<Data>(&packet)) {
    handle_data(arrival, *data);
  } else if (const auto* metadata = std::get_if<MetadataPacket>(&packet)) {
    handle_metadata(arrival, *metadata);
  } else if (const auto* request = std::get_if<Request>(&packet)) {
    if (!metadata_) width_ = std::min(request->capabilities.widest, setup_.widest);
    volunteer_at_ = arrival.now;
  } else if (completed_ && !verdict()) {
    // The sender's answer to our completed STATUS, unless it is a late acceptance of the REQUEST.
    if (std::get<Status>(packet).progress == (progress_.size.value_or(0) & largest_value(width_))) end({});
    if (verdict()) volunteer_at_ = kNever;
  }
}

void ReceiveSession::handle_failure(const Arrival& arrival, StatusCode code) {
  // Once every byte is here, only a failure to delete the original still matters.
  const bool whole = completed_ || (assembly_ && assembly_->whole());
  if (!whole || (completed_ && is_take() && code == StatusCode::kNotDeleted))
    Session::handle_failure(arrival, code);
}

void ReceiveSession::handle_metadata(const Arrival& arrival, const MetadataPacket& metadata) {
  if (!metadata_) {
    begin(arrival.now, metadata);
  } else if (completed_) {
    if (arrival.route != Route::kGroup) volunteer_at_ = arrival.now;
  } else if (!same_file(metadata, *metadata_) && !metadata.terminated) {
    fail({StatusCode::kFlagsChanged, "the peer described another file part way through"});
  }
  if (assembly_ && metadata.terminated) assembly_->terminate();
}

void ReceiveSession::begin(Time now, const MetadataPacket& metadata) {
  stop_requesting();
  if (metadata.width > setup_.widest && setup_.widest < Width::k64) {
    const bool too_long = metadata.entry.size > largest_value(setup_.widest);
    const StatusCode code = too_long ? StatusCode::kTooLong : StatusCode::kWrongDescriptor;
    return fail({code, describe(code)});
  }
  metadata_ = metadata;
  auto opened = open_sink_(metadata);
  if (const auto* refusal = std::get_if<Verdict>(&opened)) return fail(*refusal);
  assembly_.emplace(*metadata_, std::move(std::get<0>(opened)), progress_);
  width_ = metadata.width;
  metadata_due_by_ = kNever;
  payload_at_ = now;
  tick_at_ = now + kReceiveTick;
  volunteer_at_ = now + keepalive_interval();
  for (const EarlyData& early : std::exchange(early_, {})) {
    if (early.route == Route::kUdpLite && !metadata.tolerates_errors) continue;
    if (const std::optional<Data> data = decode_data(early.datagram)) assembly_->add(*data);
  }
}

void ReceiveSession::handle_data(const Arrival& arrival, const Data& data) {
  if (data.timestamp) timestamp_ = data.timestamp;
  if (completed_) {
    if (arrival.route != Route::kGroup && (data.wants_status || !setup_.request)) volunteer_at_ = arrival.now;
    return;
  }
  if (arrival.route == Route::kUdpLite && metadata_ && !metadata_->tolerates_errors) return;
  if (!assembly_) handle_early_data(arrival, data);
  const std::uint64_t end = assembly_ ? assembly_->add(data) : data.offset + data.payload.size();
  if (!data.payload.empty()) payload_at_ = arrival.now;
  if (data.wants_status && arrival.route != Route::kGroup) {
    if (questions_.size() == kMostQuestions) questions_.erase(questions_.begin());
    questions_.push_back({end, data.timestamp});
  }
}

void ReceiveSession::handle_early_data(const Arrival& arrival, const Data& data) {
  width_ = data.width;
  if (metadata_due_by_ == kNever) {
    metadata_due_by_ = arrival.now + setup_.patience;
    volunteer_at_ = arrival.now;
  }
  if (early_bytes_ + arrival.bytes > kMostEarlyBytes) return;
  early_bytes_ += arrival.bytes + sizeof(EarlyData);
  encode(data, early_.emplace_back(EarlyData{arrival.route}).datagram);
}

void ReceiveSession::advance(Time now) {
  if (now >= tick_at_) {
    assembly_->tick();
    tick_at_ = now + kReceiveTick;
  }
  const bool was_opened = assembly_->opened();
  assembly_->update();
  // The first STATUS accepts the transfer, and tells the sender what an earlier session left.
  if (!was_opened && assembly_->opened() && !assembly_->whole()) volunteer_at_ = now;
  if (!assembly_->opened() || assembly_->whole()) excuse_silence(now);

  const std::optional<Verdict> outcome = assembly_->verdict();
  if (!outcome) return;
  if (!outcome->ok()) return fail(*outcome);
  completed_ = true;
  volunteer_at_ = now;
  questions_.clear();
  if (group_) group_->hear_sender(now);
  if (!setup_.request) return end({});
  close();
  dally_until_ = now + std::min(is_take() ? kTakeDally : kGetDally, setup_.patience / 2);
}

void ReceiveSession::transmit(Time now, Outboxes& out) {
  if (assembly_) advance(now);
  if (!verdict() && now >= metadata_due_by_) fail(expiry());
  if (verdict() && !verdict()->ok()) return;
  if (!verdict() && now >= dally_until_)
    end({StatusCode::kSuccess, is_take() ? "the peer did not say whether it removed the original" : ""});

  if (unicast_) send_unicast(now, out.udp);
  if (group_ && now >= group_->deadline()) {
    Status status = current_status(false);
    if (metadata_ && is_unreliable_stream(*metadata_)) status.holes.clear();
    if (std::optional<Status> left = group_->filter(now, std::move(status), completed_))
      send_status(out.udp, *setup_.group, std::move(*left));
  }
}

void ReceiveSession::send_unicast(Time now, Outbox& outbox) {
  if (now >= volunteer_at_) {
    // A sender that has gone quiet may have lost its tail, and the request for STATUS with it.
    send_status(outbox, setup_.peer, current_status(now - payload_at_ >= keepalive_interval()));
    volunteer_at_ = verdict() ? kNever : now + (completed_ ? kCompletedRepeat : keepalive_interval());
  }
  if (questions_.empty() || (assembly_ && !assembly_->may_answer())) return;
  Status status = current_status(false);
  status.voluntary = status.partial = false;
  for (const Question& question : std::exchange(questions_, {})) {
    status.in_response_to = question.offset;
    status.timestamp = question.timestamp;
    send_status(outbox, setup_.peer, status);
  }
  if (assembly_) assembly_->give_up_below(assembly_->horizon());
  volunteer_at_ = now + keepalive_interval();
}

Status ReceiveSession::current_status(bool to_end) const {
  Status status{.session = setup_.id, .width = width_, .timestamp = timestamp_, .voluntary = true};
  if (completed_) {
    status.progress = status.in_response_to = progress_.size.value_or(0);
  } else if (assembly_ && assembly_->opened() && !(assembly_->whole() && progress_.size == 0U)) {
    status.in_response_to = assembly_->horizon();
    assembly_->describe(status, to_end);
  } else {
    // Without this flag, zero progress would be the completed STATUS of an empty file.
    status.lacks_metadata = true;
  }
  return status;
}

void ReceiveSession::send_status(Outbox& outbox, const Endpoint& to, Status status) {
  const std::size_t most_bytes = setup_.trusted ? SIZE_MAX : std::max<std::int64_t>(credit_, 0);
  const std::vector<Status> parts = split(std::move(status), std::min(setup_.datagram_bytes, most_bytes));
  for (std::size_t n = 0; n < std::min(parts.size(), kMostStatusPackets); ++n) send(outbox, to, parts[n]);
}

Verdict ReceiveSession::expiry() const {
  if (metadata_due_by_ == kNever) return Session::expiry();
  return {StatusCode::kMetadataRequired, "the peer sent DATA, but never its METADATA"};
}

Time ReceiveSession::next_deadline() const {
  const Time feedback = std::min(unicast_ ? volunteer_at_ : kNever, group_ ? group_->deadline() : kNever);
  return verdict() ? feedback : std::min({feedback, tick_at_, metadata_due_by_, dally_until_});
}

}  // namespace saracast::transport::unicast
