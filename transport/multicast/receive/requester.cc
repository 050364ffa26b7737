#include "transport/multicast/receive/requester.h"

#include <utility>

#include "transport/multicast/receive/lacking.h"

namespace saracast::transport {
namespace {

// A plain sender says nothing of its group, so assume a large one.
constexpr RequestTimer::Timing kPlainTiming{
    .group_size = 10000, .backoff = 150ms, .hold = 150ms, .bulk_hold = 150ms};
constexpr Duration kPlainSurveyPause = 25ms;
constexpr Duration kLeastQuietTime = 150ms;
// Requests that bring nothing come ever more rarely.
constexpr unsigned kMostVainRequests = 8;
constexpr unsigned kMostUnheeded = 3;
constexpr Duration kLeastRestraint = 20ms;
constexpr Duration kMostVainRestraint = 1s;
constexpr Duration kMostRestraint = 15s;
constexpr unsigned kMostNeedPackets = 8;
constexpr unsigned kMostStatusPackets = 512;

}  // namespace

Requester::Requester(ReceiverContext& context, SessionTable& table, const std::optional<Pulse>& pulse)
    : context_(context),
      table_(table),
      pulse_(pulse),
      timer_(kPlainTiming),
      direct_(context.settings.route == RequestRoute::kSender) {}

void Requester::handle_pulse(Time now, const Pulse& pulse) {
  const Duration hold = 2 * pulse.round_trip + 2ms;
  // Requests that only the sender hears take twice as long to suppress others.
  timer_.set_timing(now, {.group_size = pulse.group_size,
                          .backoff = pulse.backoff * (direct_ ? 2 : 1),
                          .hold = pulse.repairing ? 4 * hold : hold,
                          .bulk_hold = pulse.resending ? 8 * hold + 200ms : hold});
  look_again();
}

void Requester::note_news(Time now) {
  vain_requests_ = unheeded_ = 0;
  if (now == last_news_) return;
  // One long pause must not count for much: it is what quiet is measured against.
  news_gap_ += (std::min<Duration>(now - last_news_, 2 * news_gap_ + 10ms) - news_gap_) / 8;
  last_news_ = now;
}

void Requester::restrain(Time now) {
  look_again();
  if (now < restrained_until_) return;
  restrained_until_ = now + restraint_;
  restraint_ = std::clamp(2 * restraint_, kLeastRestraint, kMostRestraint);
}

void Requester::lift_restraint() {
  restraint_ = {};
  restrained_until_ = {};
}

Wants Requester::survey(Time now) {
  last_survey_ = now;
  survey_owed_ = false;
  const Time quiet_since = now - kLeastQuietTime - 8 * news_gap_;
  Wants lacking = pulse_ ? coded_lacking(table_, *pulse_, context_.heads_help)
                         : plain_lacking(table_, quiet_since, last_news_ <= quiet_since);
  if (!lacking.empty()) timer_.leave_out_asked(now, lacking);
  return lacking;
}

Time Requester::deadline() const {
  Time due = kNever;
  if (timer_.in_round()) {
    due = timer_.round_end();
  } else if (pulse_) {
    // Pulses prompt it, since all receivers hear them at once.
    if (survey_owed_) due = last_survey_ + std::min<Duration>(pulse_->backoff / 4, 10ms);
  } else if (!table_.open().empty() || !table_.wanted().empty()) {
    due = last_survey_ + kPlainSurveyPause;
  }
  return std::max(due, restrained_until_);
}

// Multicast often goes one way only: for want of TTL, across a router, or from a Wi-Fi client.
void Requester::choose_route(const Pulse& pulse) {
  if (context_.settings.route != RequestRoute::kEither) return;
  if (std::exchange(asked_after_, pulse.stamp) == pulse.stamp || ++unheeded_ <= kMostUnheeded) return;
  direct_ = !direct_;
  unheeded_ = 1;
}

void Requester::poll_transmit(Time now, const Endpoint& sender, double loss, Outbox& outbox) {
  if (now < deadline()) return;
  if (!timer_.in_round()) {
    if (Wants lacking = survey(now); !lacking.empty())
      timer_.begin_round(now, std::move(lacking), context_.random);
    if (now < timer_.round_end()) return;
  }
  Wants lacking = survey(now);
  timer_.end_round(lacking);
  // What has gone missing during the round needs one of its own.
  look_again();
  if (lacking.empty()) return;
  if (++vain_requests_ > kMostVainRequests) {
    const Duration pause = kLeastRestraint * (1U << std::min(vain_requests_ - kMostVainRequests, 16U));
    restrained_until_ = now + std::min(pause, kMostVainRestraint);
  }
  if (!pulse_) return send_status(now, lacking, destination(sender), outbox);
  choose_route(*pulse_);
  send_need(now, {pulse_->run, context_.id, direct_, pulse_->stamp, loss, std::move(lacking)},
            destination(sender), outbox);
}

void Requester::send_need(Time now, Need need, const Endpoint& to, Outbox& outbox) {
  Wants asked = need.wants;
  for (unsigned n = 0; n < kMostNeedPackets && !need.wants.empty(); ++n) {
    outbox.add(to, [&](Bytes& out) { encode_some(need, context_.settings.datagram_bytes, out); });
  }
  asked.remove(need.wants);
  timer_.note_asked(now, asked);
  for (const auto& [toi, part] : asked.parts) table_.open().at(toi).session.note_asked(part);
}

Status Requester::status_of(Toi toi, const Wants& wants) const {
  Status status{.session = raw(toi), .lacks_metadata = true, .voluntary = true};
  const auto open = table_.open().find(toi);
  if (open == table_.open().end()) return status;
  const Session& session = open->second.session;
  status.width = width_for(session.size().value_or(session.held().limit()));
  status.lacks_metadata = !session.size();
  status.progress = session.held().prefix();
  status.in_response_to = session.held().limit();
  if (const auto part = wants.parts.find(toi); part != wants.parts.end())
    status.holes = part->second.holes.ranges();
  // Holes that others have asked for are left out.
  const std::uint64_t end =
      std::max(status.in_response_to, status.holes.empty() ? 0 : status.holes.back().end);
  status.partial = status.holes != session.held().gaps({0, end}).ranges();
  return status;
}

void Requester::send_status(Time now, const Wants& wants, const Endpoint& to, Outbox& outbox) {
  RangeSet tois = wants.metadata;
  for (const auto& [toi, part] : wants.parts) tois.add(raw(toi));
  unsigned packets = 0;
  for (auto run = tois.first_from(0); run && packets < kMostStatusPackets;
       run = tois.first_from(run->begin + 1)) {
    const Toi toi{static_cast<std::uint32_t>(run->begin)};
    for (const Status& piece : split(status_of(toi, wants), context_.settings.datagram_bytes)) {
      outbox.add(to, [&](Bytes& out) { encode(piece, out); });
      ++packets;
    }
  }
  timer_.note_asked(now, wants);
}

}  // namespace saracast::transport
