#include "transport/multicast/receive/source.h"

namespace saracast::transport {
namespace {

constexpr Duration kAcknowledgementJitter = 50ms;
// A sender that has been silent this long is no longer spoken to; and no longer waited for by a receipt.
constexpr Duration kSenderGone = 20s;
constexpr Duration kSenderQuiet = 2500ms;
// Another's request suppresses nothing if its loss is this much higher: the sender may have benched it.
constexpr double kLossGap = 0.2;
// An unfinished object is examined, and so put on disk, when its packets have stopped or it has grown old.
constexpr Duration kSweepPause = 1s;
constexpr std::int64_t kStalledGaps = 256;
constexpr Duration kLongestUnexamined = 30s;

// Offering less would have the sender spend a pulse on every few packets.
constexpr std::uint64_t kLeastRoomBytes = 256 * kKiB;

RangeSet only(Toi toi) { return RangeSet({raw(toi), std::uint64_t{raw(toi)} + 1}); }

}  // namespace

void Source::count_packet(Time now, const Endpoint& from, std::size_t datagram_bytes) {
  if (!pulse_) endpoint_ = from;
  last_heard_ = now;
  meter_.add_packet(now, datagram_bytes + context_.settings.overhead_bytes);
}

void Source::note_news(Time now) {
  requester_.note_news(now);
  sweep_due_ = std::min(sweep_due_, now + kSweepPause);
  for (const auto& [toi, size] : table_.take_completed()) {
    if (!pulse_) acknowledger_.handle_completed(toi, size);
  }
}

void Source::handle_content(Time now, const Data& data) {
  if (data.content != Content::kFile) return;
  const Toi toi{data.session};
  if (!pulse_ && data.payload.empty() && data.end_of_data) {
    acknowledger_.handle_probe(now, toi, data.offset, jittered(now));
  }
  if (table_.handle_data(now, toi, data.offset, data.payload, data.end_of_data)) note_news(now);
}

void Source::handle_content(Time now, const Repair& repair) {
  if (table_.handle_parity(now, repair.toi, repair.object_size, repair.id, repair.symbol)) note_news(now);
}

void Source::handle_content(Time now, const MetadataPacket& metadata) {
  const Toi toi{metadata.session};
  // Any other blind put to the group is none of ours.
  if (metadata.content != Content::kFile || !metadata.entry.path.ends_with(".fcast"))
    return table_.settle(only(toi));
  if (table_.handle_size(now, toi, metadata.entry.size)) note_news(now);
}

bool Source::would_follow(Time now, const Endpoint& from, const Pulse& pulse) const {
  if (!pulse_ || from == endpoint_ || pulse_->closing || doubted_) return true;
  const bool restarted = pulse.run != pulse_->run && from.address == endpoint_.address;
  return restarted || now - last_heard_ >= kSenderQuiet;
}

void Source::handle_pulse(Time now, const Endpoint& from, const Pulse& pulse, std::size_t datagram_bytes) {
  const bool new_run = !pulse_ || pulse_->run != pulse.run || from != endpoint_;
  if (!new_run && pulse.position <= pulse_->position) return count_packet(now, from, datagram_bytes);
  const bool new_instance = new_run || pulse_->cid != pulse.cid;
  const bool cycle_ended =
      !new_run && ((pulse.closing && !pulse_->closing) || (pulse.one_way && pulse.cycle != pulse_->cycle));
  if (from != endpoint_ && std::exchange(doubted_, false)) table_.discard_all();
  pulse_ = pulse;
  pulse_heard_ = now;
  endpoint_ = from;
  if (new_run) meter_ = {};
  meter_.add_pulse(pulse);
  count_packet(now, from, datagram_bytes);
  if (new_instance) {
    reporter_.emplace(now, context_.random.next());
    if (finished()) reporter_->begin_receipt(now);
    requester_.lift_restraint();
  }
  if (reporter_ && std::count(pulse.guides.begin(), pulse.guides.end(), context_.id) > 0) {
    reporter_->owe(Reporter::Kind::kAnswer);
  }
  requester_.handle_pulse(now, pulse);
  if (cycle_ended) examine_all();
}

void Source::handle_confirm(ByteView datagram) {
  if (reporter_ && pulse_ && confirms(datagram, pulse_->run, pulse_->cid, context_.id))
    reporter_->handle_confirm();
}

Time Source::jittered(Time now) { return now + scaled(kAcknowledgementJitter, context_.random.fraction()); }

bool Source::overhear(Time now, const Need& need) {
  if (!pulse_ || need.run != pulse_->run) return false;
  if (need.receiver != context_.id && !finished() && need.loss <= meter_.recent_loss() + kLossGap) {
    requester_.overhear(now, need.wants);
  }
  return true;
}

bool Source::overhear(Time now, const Status& status) {
  const Toi toi{status.session};
  if (!table_.open().contains(toi) && !table_.wanted().contains(status.session)) return table_.done(toi);
  if (status.code == StatusCode::kSuccess) requester_.overhear(now, wants_in(status));
  return true;
}

void Source::reopen(Time now) {
  if (reporter_ && finished()) reporter_->begin_receiving(now);
  finished_.reset();
}

void Source::handle_listing(Time now, const Listing& listing) {
  table_.handle_listing(now, listing, pulse_.has_value());
  note_news(now);
  if (finished_ && (finished_->cid != listing.cid || !listing.wanted.empty())) reopen(now);
  if (!pulse_) {
    RangeSet held = listing.sessions;
    held.remove(listing.wanted);
    acknowledger_.handle_stored(held, jittered(now));
  }
  requester_.look_again();
}

void Source::handle_spooled(Time now, Toi toi, const Session& spooled) {
  table_.handle_spooled(now, toi, spooled);
  note_news(now);
}

void Source::handle_examined(Toi toi, bool head_read) {
  table_.handle_examined(toi, head_read);
  requester_.look_again();
}

void Source::handle_settled(Time now, const RangeSet& tois, bool stored) {
  table_.settle(tois);
  if (!stored) return;
  doubted_ = false;
  requester_.lift_restraint();
  if (pulse_) return;
  // The CID's own completed STATUS waits for the whole instance.
  RangeSet sessions = tois;
  if (const auto cid = table_.listed_cid()) sessions.remove(raw(*cid));
  acknowledger_.handle_stored(sessions, jittered(now));
}

void Source::handle_lost(Time now, const RangeSet& tois) {
  table_.forget(tois);
  acknowledger_.handle_lost(tois);
  requester_.restrain(now);
  doubted_ = context_.trouble.empty();
  if (!table_.wanted().empty()) reopen(now);
}

void Source::handle_finished(Time now, Toi cid, const std::string& failure) {
  if (finished_ && finished_->cid == cid && finished_->failure == failure) return;
  finished_ = {cid, failure, now};
  if (reporter_ && finished()) reporter_->begin_receipt(now);
  if (!pulse_ && failure.empty()) acknowledger_.handle_stored(only(cid), jittered(now));
}

void Source::begin_recheck(Time now) {
  if (reporter_ && finished()) reporter_->begin_receiving(now);
  rechecking_ = true;
}

void Source::end_recheck(Time now) {
  rechecking_ = false;
  if (reporter_ && finished()) reporter_->begin_receipt(now);
}

void Source::report_now() {
  if (reporter_) reporter_->owe(Reporter::Kind::kFull);
}

void Source::leave() {
  leaving_ = true;
  if (!reporter_ || !reporter_->released()) report_now();
  examine_all();
}

bool Source::silent() const {
  return context_.settings.one_way || endpoint_.port == 0 || (pulse_ && (pulse_->one_way || pulse_->closing));
}

Report::Detail Source::detail(Time now, Toi cid) const {
  Report::Detail detail{.cid = cid,
                        .standing = leaving_ ? Standing::kLeaving : Standing::kReceiving,
                        .place = context_.settings.place,
                        .progress = table_.listed_cid() == cid ? table_.progress() : 0,
                        .loss = meter_.recent_loss(),
                        .rate = static_cast<std::uint64_t>(meter_.rate(now)),
                        .name = context_.settings.name,
                        .trouble = context_.trouble.empty() ? context_.complaint : context_.trouble};
  if (finished_ && finished()) {
    detail.standing = finished_->failure.empty() ? Standing::kWhole : Standing::kFailed;
    detail.trouble = finished_->failure;
  }
  return detail;
}

void Source::report(Time now, Outbox& outbox) {
  if (!reporter_ || !pulse_) return;
  // A receiver that can't store must not hold up the others, so it claims no want of room.
  const std::uint64_t sink_room = context_.trouble.empty() ? context_.sink.room() : UINT64_MAX;
  const std::uint64_t room =
      sink_room < kLeastRoomBytes ? 0 : std::min(sink_room, context_.settings.socket_bytes);
  if (reported_room_ < room / 2) reporter_->owe(Reporter::Kind::kAnswer);
  const Reporter::Kind kind = reporter_->poll(now, *pulse_);
  if (kind == Reporter::Kind::kNone) return;
  reported_room_ = room;
  const Report report{
      .run = pulse_->run,
      .receiver = context_.id,
      .stamp = pulse_->stamp,
      .position = pulse_->position,
      .held = now - pulse_heard_,
      .lost = meter_.lost(),
      .room = room,
      .detail = kind == Reporter::Kind::kFull ? std::optional(detail(now, pulse_->cid)) : std::nullopt};
  outbox.add(endpoint_, [&](Bytes& out) { encode(report, out); });
}

void Source::examine_all() {
  for (auto& [toi, entry] : table_.open()) {
    const bool stray = !pulse_ && !table_.listed_cid() && !entry.session.size();
    if (entry.unexamined_since != kNever && !stray) table_.examine(toi, entry);
  }
}

void Source::sweep(Time now) {
  sweep_due_ = kNever;
  // Strays aren't worth the disk.
  if (!pulse_ && !table_.listed_cid()) return;
  for (auto& [toi, entry] : table_.open()) {
    if (entry.unexamined_since == kNever) continue;
    const bool stalled = now - entry.last_news >= kSweepPause + kStalledGaps * requester_.news_gap();
    if (!entry.examining && (stalled || now - entry.unexamined_since >= kLongestUnexamined)) {
      table_.examine(toi, entry);
    } else {
      sweep_due_ = now + kSweepPause;
    }
  }
}

void Source::poll_transmit(Time now, Outbox& outbox) {
  if (now >= sweep_due_) sweep(now);
  talking_ = now - last_heard_ < kSenderGone;
  if (silent() || !talking_) return;
  if (may_ask()) requester_.poll_transmit(now, endpoint_, meter_.recent_loss(), outbox);
  report(now, outbox);
  acknowledger_.poll_transmit(now, context_.settings, requester_.destination(endpoint_), outbox);
}

Time Source::deadline() const {
  if (silent() || !talking_) return sweep_due_;
  return std::min({sweep_due_, may_ask() ? requester_.deadline() : kNever,
                   reporter_ && pulse_ ? reporter_->deadline(*pulse_) : kNever, acknowledger_.deadline()});
}

Time Source::release_time() const {
  if (silent() || !finished_) return Time{};
  if (!reporter_ || !pulse_) return acknowledger_.release_time(finished_->at);
  return reporter_->released() ? Time{} : last_heard_ + kSenderQuiet + 2 * pulse_->round_trip;
}

}  // namespace saracast::transport
