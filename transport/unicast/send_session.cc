#include "transport/unicast/send_session.h"

#include <algorithm>

namespace saracast::transport::unicast {
namespace {

// Enough that a window's answers are not all lost, and few enough for a thin return path.
constexpr std::uint64_t kProbesPerWindow = 6;
constexpr Duration kSlowProbeInterval = 100ms;
constexpr Duration kRetryMargin = 5ms;

void unwrap_offsets(Status& status, Width width, std::uint64_t near) {
  status.progress = unwrap(status.progress, width, near);
  status.in_response_to = unwrap(status.in_response_to, width, near);
  for (Range& hole : status.holes) {
    const std::uint64_t begin = unwrap(hole.begin, width, near);
    hole = {begin, begin + hole.size()};
  }
}

}  // namespace

SendSession::SendSession(Time now, SessionSetup setup, SendRules rules, std::unique_ptr<Source> source)
    : Session(now, std::move(setup)),
      rules_(rules),
      source_(std::move(source)),
      probes_(Random(setup_.seed).next()),
      window_(now, setup_.datagram_bytes + setup_.overhead_bytes, setup_.room, rules.fixed_rate),
      proof_(~setup_.seed) {}

void SendSession::close() {
  queue_.reset();
  source_.reset();
}

void SendSession::yield_until(Time until) {
  yield_until_ = until;
  excuse_silence(until);
}

// Fits the METADATA to what the receiver can take.
void SendSession::begin(Time now) {
  MetadataPacket metadata = *source_->metadata();
  const Width widest = std::min(setup_.widest, rules_.receiver ? rules_.receiver->widest : Width::k64);
  metadata.session = setup_.id;
  metadata.width = width_for(metadata.entry.size);
  if (metadata.content == Content::kStream) {
    if (rules_.receiver && !rules_.receiver->streams)
      return fail({StatusCode::kUnsupportedRequest, "it is a stream, and the peer takes none"});
    metadata.width = rules_.receiver ? widest : std::min(widest, stream_width_);
  }
  if (metadata.width > widest) return fail({StatusCode::kTooLong, describe(StatusCode::kTooLong)});
  if (metadata.content == Content::kBundle && rules_.receiver && !rules_.receiver->bundles) {
    metadata.content = Content::kFile;
    metadata.entry.bundle = false;
  }
  metadata_ = std::move(metadata);
  queue_.emplace(*source_, *metadata_);
  progress_.size = source_->size();
  phase_ = Phase::kSending;
  probed_at_ = now;
  metadata_owed_ = true;
  status_owed_ = false;
}

void SendSession::receive(const Arrival& arrival, const DraftPacket& packet) {
  if (const auto* beacon = std::get_if<Beacon>(&packet)) {
    if (requesting()) rules_.receiver = beacon->capabilities;
  } else if (std::holds_alternative<Request>(packet)) {
    // The first is answered by METADATA. A repeat shows that it was lost, or that opening takes long.
    status_owed_ = phase_ == Phase::kOpening;
    metadata_owed_ = true;
  } else if (const auto* status = std::get_if<Status>(&packet)) {
    if (verdict()) {
      status_owed_ = !setup_.request && status->voluntary && !status->partial && status->holes.empty();
    } else if (phase_ == Phase::kSending) {
      handle_status(arrival.now, *status);
    } else if (phase_ == Phase::kRequesting) {
      stop_requesting();
      stream_width_ = status->width;
      begin(arrival.now);
    }
  }
}

void SendSession::handle_status(Time now, Status status) {
  if (is_stream()) unwrap_offsets(status, metadata_->width, floor_);
  check_address(status);
  if (is_completed(status)) return complete(status.progress == source_->size());
  if (probes_.stale(status)) return;
  if (status.progress > source_->size().value_or(queue_->edge()))
    return fail({StatusCode::kWrongDescriptor, "the peer claims more bytes than there are"});

  const std::optional<ProbeLog::Probe> probe = probes_.answer(status, now - retry_interval());
  receiver_lacks_metadata_ = status.lacks_metadata;
  if (!status.lacks_metadata) {
    take_holes(status);
  } else if (probe && is_stream() && floor_ > 0 && probe->number > probes_before_floor_) {
    return fail({StatusCode::kCannotSend, "the receiver has lost the start of the stream"});
  } else {
    metadata_owed_ = true;
  }
  if (probe) {
    window_.handle_answer(now, *probe);
    retries_ = 0;
  }
}

void SendSession::check_address(const Status& status) {
  if (setup_.trusted) return;
  if (proof_.handle_status(status)) credit_ += 2 * AddressProof::kLongestChallengeBytes;
  setup_.trusted = proof_.proven() || probes_.echoed(status);
}

// Saratoga, 6.6.
bool SendSession::is_completed(const Status& status) const {
  const std::optional<std::uint64_t> size = source_->size();
  if (!size || status.lacks_metadata || status.partial || !status.holes.empty()) return false;
  // Holding every byte of a stream is not yet knowing that it has ended.
  if (is_stream() && (!end_probe_ || (probes_.peer_echoes() && probes_.echoed(status) < end_probe_)))
    return false;
  // One known peer stops a byte short. Its zero In-Response-To tells it from one that lacks the last byte.
  const bool stops_short = end_probe_ && !probes_.peer_echoes() && !status.voluntary &&
                           status.in_response_to == 0 && status.progress > 0;
  return status.progress == size || (stops_short && status.progress + 1 == size);
}

void SendSession::complete(bool confirmed) {
  progress_.size = source_->size();
  progress_.done = *progress_.size;
  // Answering a completed STATUS lets the requester go without waiting out its dally.
  status_owed_ = !setup_.request;
  if (!rules_.remove_original) return end({});
  if (!confirmed)
    return fail({StatusCode::kNotDeleted, "the original is kept: the peer did not confirm its last byte"});
  phase_ = Phase::kRemoving;
  source_->remove_original();
}

void SendSession::take_holes(const Status& status) {
  RangeSet holes;
  for (const Range& hole : status.holes) holes.add(hole);
  // A peer may leave a lost tail out of its list.
  if (holes.empty() && !status.partial) holes.add(Range{status.progress, status.in_response_to});

  const bool unreliable = is_unreliable_stream(*metadata_);
  const std::uint64_t reached =
      std::min(unreliable ? status.in_response_to : status.progress, queue_->edge());
  if (is_stream()) holes.remove(Range{0, floor_});
  if (floor_ == 0) probes_before_floor_ = probes_.number();
  floor_ = std::max(floor_, reached);
  source_->release(floor_);
  progress_.done = std::max(progress_.done, status.progress);
  if (unreliable) return window_.note_loss(holes.count());

  // What lies between the holes of one packet is held: from an earlier session, if it was never sent.
  queue_->drop({0, status.progress});
  // A STATUS may contradict itself, and what it has just released can't be read again.
  if (is_stream()) holes.remove(Range{0, floor_});
  if (!holes.empty()) {
    const Range span{holes.ranges().front().begin,
                     status.partial ? holes.limit() : std::max(holes.limit(), status.in_response_to)};
    const RangeSet held = holes.gaps(span);
    for (const Range& range : held.ranges()) queue_->drop(range);
    holes.remove(probes_.in_flight());
    window_.note_loss(queue_->repair(std::move(holes)));
  }
}

void SendSession::transmit(Time now, Outboxes& out) {
  if (source_ && source_->verdict()) {
    if (!source_->verdict()->ok()) return fail(*source_->verdict());
    end({});
  }
  if (!verdict() && phase_ != Phase::kSending && phase_ != Phase::kRequesting) excuse_silence(now);
  if (!verdict() && phase_ == Phase::kOpening && source_->metadata()) {
    phase_ = Phase::kRequesting;
    setup_.request ? start_requesting(now) : begin(now);
  }
  if (status_owed_ && (verdict() || phase_ == Phase::kOpening)) {
    send(out.udp, setup_.peer,
         Status{.session = setup_.id,
                .width = metadata_ ? metadata_->width : Width::k16,
                .progress = progress_.done,
                .in_response_to = progress_.done});
    status_owed_ = false;
  }
  if (verdict() || phase_ != Phase::kSending) return;

  if (metadata_owed_) window_.spend(now, send(out.udp, setup_.peer, *metadata_));
  metadata_owed_ = false;
  if (yielding(now)) return;
  yield_until_ = {};
  send_payload(now, out);
  if (now >= probe_at()) {
    if (probes_.waiting() && probes_.unprobed_bytes() == 0) ++retries_;
    send_probe(now, out);
  }
}

void SendSession::send_payload(Time now, Outboxes& out) {
  const std::size_t full_bytes = setup_.datagram_bytes - data_header_bytes(metadata_->width);
  const std::uint64_t probe_bytes = window_.size() / kProbesPerWindow;
  // With an eighth of the offset space, a packet can be three windows late and still be put in the right lap.
  const std::uint64_t limit =
      is_stream() ? floor_ + std::min(kStreamWindowBytes / 2, largest_value(metadata_->width) / 8)
                  : UINT64_MAX;
  const bool repaired = queue_->repairing();
  paced_ = false;
  // It can keep only so much, and what it drops of such a stream is gone.
  if (receiver_lacks_metadata_ && is_unreliable_stream(*metadata_)) {
    if (!probes_.waiting()) send_probe(now, out);
    return;
  }
  while (window_.open()) {
    if (out.full() || now < window_.ready_at()) {
      paced_ = !queue_->drained();
      if (paced_) return;
    }
    std::optional<Data> data = queue_->take(setup_.trusted ? full_bytes : proof_.challenge_bytes(), limit);
    if (!data) break;
    const Range range{data->offset, data->offset + data->payload.size()};
    data->wants_status = data->end_of_data;
    send_data(now, out, *data);
    progress_.sent += range.size();
    probes_.note_payload(range);
    if (!setup_.trusted) proof_.note_payload(range);
    if (probes_.unprobed_bytes() >= probe_bytes) send_probe(now, out);
  }
  // Stopped for want of news. If it is only for the disk or the pipe, one probe at a time will do.
  const bool urgent =
      repaired || !window_.open() || !setup_.trusted || queue_->drained() || !probes_.waiting();
  if ((probes_.unprobed_bytes() > 0 && urgent) || (queue_->drained() && !end_probe_)) send_probe(now, out);
}

// A probe has no payload. Payload packets stay of one size for offload, and a peer that reads the timestamp
// in the wrong place misplaces no bytes.
void SendSession::send_probe(Time now, Outboxes& out) {
  Data probe = queue_->marker();
  probe.wants_status = true;
  probe.timestamp = probes_.add(now, window_.position(), probe.offset);
  if (probe.end_of_data && !end_probe_) end_probe_ = probes_.number();
  send_data(now, out, probe);
  probed_at_ = now;
}

void SendSession::send_data(Time now, Outboxes& out, const Data& data) {
  const bool lite =
      metadata_->tolerates_errors && setup_.udp_lite && rules_.receiver && rules_.receiver->udp_lite;
  window_.spend(now, send(lite ? out.lite : out.udp, setup_.peer, data));
}

Duration SendSession::retry_interval() const {
  const Duration first = 2 * window_.round_trip() + kRetryMargin;
  return std::min(first * (1 << std::min(retries_, 10U)), keepalive_interval());
}

Time SendSession::probe_at() const {
  if (probes_.unprobed_bytes() > 0)
    return probed_at_ + std::max(kSlowProbeInterval, window_.round_trip() / 4);
  return probed_at_ + (probes_.waiting() ? retry_interval() : keepalive_interval());
}

Time SendSession::next_deadline() const {
  if (verdict() || phase_ != Phase::kSending) return kNever;
  if (yield_until_ != Time{}) return yield_until_;
  return std::min(probe_at(), paced_ ? window_.ready_at() + kBatchWait : kNever);
}

}  // namespace saracast::transport::unicast
