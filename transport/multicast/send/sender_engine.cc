#include "transport/multicast/send/sender_engine.h"

#include <cmath>

#include "transport/wire/beacon.h"

namespace saracast::transport {
namespace {

constexpr Duration kBusyReview = 50ms;
constexpr Duration kIdleReview = 250ms;
constexpr Duration kLeastSilence = 3s;
constexpr Duration kConfirmWait = 500us;
constexpr unsigned kGoodbyes = 3;
// With none expected: how long to wait for requests, and for a receiver that is getting no further.
constexpr Duration kLinger = 1s;
constexpr Duration kPatience = 10s;
// A STATUS doesn't say what it had heard, so repairs this recent are taken to have crossed it.
constexpr Duration kStatusCrossing = 60ms;
// Pulses of about this size take no more than 1% of a slow link.
constexpr double kPulseBudgetBytes = 100 * 120;
// The timer waits until a train is paid for, but no longer than a millisecond.
constexpr double kPacedBurstBytes = 64e3;

}  // namespace

SenderEngine::SenderEngine(SenderSettings settings, Time now)
    : settings_(std::move(settings)),
      random_(settings_.seed),
      run_(RunId{static_cast<std::uint32_t>(random_.next())}),
      lanes_(settings_, random_.next()),
      roster_(settings_),
      governor_(settings_),
      plan_(settings_.expected()),
      clock_(now) {}

void SenderEngine::set_programme(Time now, const Programme& programme) {
  if (!started_) {
    pacer_.set_rate(now, governor_.usual_rate());
    pacer_.start(now);
  }
  lanes_.set_programme(programme);
  roster_.begin_instance(now, programme.instance, programme.cid, lanes_.sessions());
  governor_.begin_instance(counters_.sent_bytes);
  pulse_.cid = programme.cid;
  clock_.owe(settings_.one_way ? 4 : 2);
  started_ = true;
  last_programme_ = programme.last;
  last_busy_ = now;
  wait_ = Wait::kPacer;
}

void SenderEngine::close(Time now) {
  if (closing()) return;
  goodbyes_left_ = started_ && !settings_.plain ? kGoodbyes : 0;
  goodbye_due_ = now;
}

void SenderEngine::handle_packet(Time now, const Endpoint& from, ByteView datagram) {
  bool used = false;
  if (const auto type = packet_type(datagram); type && started_ && !settings_.one_way) {
    if (type == PacketType::kReport) used = handle_report(now, from, datagram);
    if (type == PacketType::kNeed) used = handle_need(now, datagram);
    if (type == PacketType::kStatus) used = handle_status(now, from, datagram);
    if (type == PacketType::kBeacon) used = handle_beacon(now, from, datagram);
  }
  if (!used) {
    ++counters_.ignored_packets;
    return;
  }
  counters_.feedback_bytes += datagram.size() + settings_.overhead_bytes;
  for (const ReceiverId receiver : roster_.take_ended()) governor_.remove(receiver);
}

bool SenderEngine::handle_report(Time now, const Endpoint& from, ByteView datagram) {
  const std::optional<Report> report = decode_report(datagram);
  if (!report || settings_.plain || report->run != run_ || report->position > counters_.sent_bytes ||
      report->stamp > clock_.stamp(now)) {
    return false;
  }
  const Duration round_trip = std::max<Duration>(now - clock_.time_of(report->stamp) - report->held, 1us);
  plan_.add_round_trip(round_trip);
  if (roster_.handle_report(now, from, *report, round_trip)) {
    governor_.handle_report(now, *report, round_trip, counters_.sent_bytes);
  }
  if (roster_.has_receipts())
    confirm_due_ = std::min(confirm_due_, now + kConfirmWait + pulse_.receipt_spread / 64);
  return true;
}

Duration SenderEngine::gather_time() const { return std::min<Duration>(plan_.round_trip() / 4, 20ms); }

bool SenderEngine::handle_need(Time now, ByteView datagram) {
  std::optional<Need> need = decode_need(datagram);
  if (!need || settings_.plain || need->run != run_) return false;
  if (governor_.benched(need->receiver)) return true;
  governor_.handle_need(now, need->receiver, need->loss);
  const Wants added = lanes_.handle_need(std::move(need->wants), need->as_of, now + gather_time());
  if (need->wants_echo && !added.empty()) {
    echo_.add(added);
    echo_due_ = std::min(echo_due_, now + gather_time() / 4);
  }
  return true;
}

bool SenderEngine::handle_status(Time now, const Endpoint& from, ByteView datagram) {
  const std::optional<Status> status = decode_status(datagram);
  if (!status || !lanes_.sessions().contains(status->session)) return false;
  const Toi toi{status->session};
  const bool success = status->code == StatusCode::kSuccess;
  if (settings_.plain) {
    const bool completed = success && status->holes.empty() && lanes_.prober().is_size(toi, status->progress);
    roster_.handle_status(now, from, *status, completed);
  }
  // One receiver's failure ends nothing for the others.
  if (!success) return true;
  governor_.handle_status(now, from, *status, counters_.sent_bytes);
  lanes_.handle_holes(wants_in(*status), clock_.stamp(now) - std::chrono::floor<Stamp>(kStatusCrossing),
                      now + gather_time());
  return true;
}

bool SenderEngine::handle_beacon(Time now, const Endpoint& from, ByteView datagram) {
  const std::optional<Beacon> beacon = decode_beacon(datagram);
  if (!beacon || !settings_.plain) return false;
  return roster_.handle_name(now, from, beacon->identifier);
}

template <typename Write>
std::uint64_t SenderEngine::send(Time now, Outbox& outbox, Write&& write) {
  const std::uint64_t bytes = outbox.add(settings_.group, write) + settings_.overhead_bytes;
  counters_.sent_bytes += bytes;
  pacer_.spend(now, bytes);
  meter_.add(now, bytes);
  return bytes;
}

void SenderEngine::send_pulse(Time now, Outbox& outbox) {
  const double rate = governor_.usual_rate();
  const Duration gap = std::clamp<Duration>(from_seconds(kPulseBudgetBytes / rate), 100ms, 5s);
  const bool between_trains = wait_ == Wait::kPacer &&
                              counters_.sent_bytes - guides_asked_at_ < governor_.answer_bytes() &&
                              now - clock_.time_of(pulse_.stamp) < gap;
  pulse_ = {
      .carousel = settings_.carousel,
      .channel = settings_.channel,
      .run = run_,
      .one_way = settings_.one_way,
      .closing = closing(),
      .stamp = clock_.beat(
          now, gap,
          lanes_.idle() && roster_.count(Standing::kReceiving) == 0 ? std::max<Duration>(gap, 1s) : gap),
      .position = counters_.sent_bytes,
      .shape = settings_.shape(),
      .redundancy_percent = static_cast<std::uint16_t>(std::lround(100 * settings_.redundancy.ratio()))};
  lanes_.describe(pulse_);
  plan_.apply(pulse_, roster_.members().size(), rate, !cycler().done() || pulse_.resending);
  if (!between_trains) {
    pulse_.guides = governor_.guides();
    guides_asked_at_ = counters_.sent_bytes;
  }
  send(now, outbox, [this](Bytes& out) { encode(pulse_, out); });
}

void SenderEngine::send_confirm(Time now, Outbox& outbox) {
  Confirm confirm{.run = run_, .cid = pulse_.cid};
  std::set<ReceiverId>& receipts = roster_.receipts();
  const std::size_t most = (settings_.datagram_bytes - Confirm::kHeaderBytes) / sizeof(ReceiverId);
  while (!receipts.empty() && confirm.receivers.size() < most) {
    confirm.receivers.push_back(receipts.extract(receipts.begin()).value());
  }
  if (receipts.empty()) confirm_due_ = kNever;
  send(now, outbox, [&](Bytes& out) { encode(confirm, out); });
}

Time SenderEngine::control_due() const {
  if (settings_.plain) return kNever;
  if (closing()) return goodbye_due_;
  if (counters_.sent_bytes - guides_asked_at_ >= governor_.answer_bytes()) return Time{};
  return std::min({confirm_due_, echo_due_, clock_.due()});
}

bool SenderEngine::send_control(Time now, Outbox& outbox) {
  // A rate that the user gave covers everything. One that the sender found must not delay its own means.
  if (now < control_due() || (!governor_.adapts() && !pacer_.ready(now))) return false;
  if (now >= confirm_due_ || (closing() && roster_.has_receipts())) {
    send_confirm(now, outbox);
  } else if (goodbyes_left_) {
    send_pulse(now, outbox);
    --*goodbyes_left_;
    goodbye_due_ = now + (settings_.one_way ? 5ms : 200us);
  } else if (now >= echo_due_) {
    Need need{.run = run_, .wants = std::exchange(echo_, {})};
    send(now, outbox, [&](Bytes& out) { encode_some(need, settings_.datagram_bytes, out); });
    echo_due_ = kNever;
  } else {
    send_pulse(now, outbox);
  }
  return true;
}

bool SenderEngine::send_content(Time now, Outbox& outbox) {
  const double rate = governor_.rate(now, counters_.sent_bytes);
  wait_ = rate > 0 ? Wait::kPacer : Wait::kAnswer;
  if (wait_ == Wait::kAnswer) return false;
  pacer_.set_rate(now, rate);
  if (!pacer_.ready(now)) return false;
  const auto picked = lanes_.next(now, clock_.stamp(now), counters_.sent_bytes, governor_.usual_rate());
  if (!picked) {
    wait_ = Wait::kContent;
    return false;
  }
  const std::uint64_t bytes = send(now, outbox, [&](Bytes& out) { encode(picked->emission, out); });
  clock_.count_packet();
  if (picked->requested) {
    counters_.repair_bytes += bytes;
    last_busy_ = now;
  }
  return true;
}

void SenderEngine::poll_transmit(Time now, Outbox& outbox) {
  if (!started_) return;
  if (now >= review_due_) review(now);
  if (!lanes_.idle()) last_busy_ = now;
  while (!outbox.full() && !ended()) {
    if (send_control(now, outbox)) continue;
    if (closing()) return;
    if (send_content(now, outbox)) continue;
    if (may_end(now)) {
      close(now);
      continue;
    }
    // Waiting for the next load is no news to receivers.
    if (wait_ == Wait::kPacer || (wait_ == Wait::kContent && !cycler().done())) return;
    clock_.pause(2 * plan_.round_trip(), wait_ == Wait::kContent);
    if (!send_control(now, outbox)) return;
  }
}

void SenderEngine::review(Time now) {
  if (may_end(now)) close(now);
  review_due_ = now + (lanes_.idle() && roster_.count(Standing::kReceiving) == 0 ? kIdleReview : kBusyReview);
  roster_.expire(now, kLeastSilence + 5 * (pulse_.report_interval + plan_.round_trip()));
  for (const ReceiverId receiver : roster_.take_ended()) governor_.remove(receiver);
  governor_.review(now, cycler().done(), roster_.count(Standing::kReceiving));
  lanes_.expire(clock_.stamp(now) - std::chrono::floor<Stamp>(kLinger + 4 * plan_.round_trip()));
  if (settings_.plain && lanes_.idle() && !roster_.all_expected_whole() && lanes_.prober().due(now)) {
    lanes_.prober().begin_round(roster_.uncompleted());
  }
}

bool SenderEngine::may_end(Time now) const {
  if (!last_programme_ || held_ || (settings_.cycles && !cycler().done())) return false;
  if (settings_.cycles == SenderSettings::kEndless) return false;
  if (settings_.one_way) return wait_ == Wait::kContent;
  if (settings_.expected() > 0) return roster_.all_expected_ended();
  const Duration round = pulse_.backoff + 3 * plan_.round_trip();
  const bool awaited =
      !settings_.plain && roster_.count(Standing::kReceiving) > 0 &&
      now - std::max(roster_.last_advance(), last_busy_) < kPatience + pulse_.report_interval;
  return lanes_.idle() && now - last_busy_ >= std::max(kLinger, 3 * round) && !awaited;
}

Time SenderEngine::deadline() const {
  if (!started_ || ended()) return kNever;
  Time due = control_due();
  if (!governor_.adapts()) due = std::max(due, pacer_.ready_at());
  if (closing()) return due;
  const Time train_paid =
      pacer_.ready_at() + std::min<Duration>(1ms, from_seconds(kPacedBurstBytes / pacer_.rate()));
  if (wait_ == Wait::kPacer) due = std::min(due, train_paid);
  if (wait_ == Wait::kContent) due = std::min(due, std::max(lanes_.deadline(), train_paid));
  return std::min(due, review_due_);
}

}  // namespace saracast::transport
