#include "transport/multicast/send/governor.h"

#include <algorithm>

namespace saracast::transport {
namespace {

// In bytes a second: with nobody to answer, and for the packets that open an instance.
constexpr double kTrickleRate = 16e3;
constexpr double kOpeningRate = 12.5e6;
constexpr std::uint64_t kOpeningPackets = 32;
constexpr double kLeastUsualRate = 1.25e6;
constexpr Duration kGuideSilence = 1s;
constexpr Duration kSwapPause = 50ms;
constexpr Duration kBenchAfter = 200ms;

}  // namespace

void Governor::begin_instance(std::uint64_t position) {
  opening_limit_ = position + kOpeningPackets * settings_.packet_bytes();
  catching_up_ = unattended_ = false;
}

Governor::Guide* Governor::find_or_admit(Time now, ReceiverId receiver, double loss, Duration round_trip) {
  for (Guide& guide : guides_) {
    if (guide.id == receiver) return &guide;
  }
  if (!adapts() || benched(receiver)) return nullptr;
  if (guides_.size() == GuideList::kMost) {
    const auto easiest = std::max_element(guides_.begin(), guides_.end(), [](const Guide& a, const Guide& b) {
      return a.path.pacing_rate() < b.path.pacing_rate();
    });
    const bool worse = loss > 1.5 * easiest->loss + 0.02 || round_trip > 2 * easiest->path.round_trip() + 5ms;
    if (!worse || now - last_swap_ < kSwapPause) return nullptr;
    guides_.erase(easiest);
    last_swap_ = now;
  }
  const double start_rate = rate_ > 0 ? delivery_rate_ * (1 - loss) : 0;
  guides_.push_back({.id = receiver,
                     .path = PathController(settings_.packet_bytes(), start_rate),
                     .last_heard = now,
                     .loss = loss});
  unattended_ = false;
  combine();
  return &guides_.back();
}

void Governor::handle_need(Time now, ReceiverId receiver, double loss) {
  if (Guide* guide = find_or_admit(now, receiver, loss, Duration::zero())) guide->loss = loss;
}

void Governor::handle_report(Time now, const Report& report, Duration round_trip, std::uint64_t position) {
  if (report.detail && static_cast<double>(report.detail->rate) >= settings_.least_rate)
    benched_.erase(report.receiver);
  Guide* guide = find_or_admit(now, report.receiver, report.detail ? report.detail->loss : 0, round_trip);
  if (guide == nullptr) return;
  if (report.detail) guide->loss = report.detail->loss;
  const std::uint64_t lost_before = guide->lost.value_or(report.lost);
  guide->lost = std::max(lost_before, report.lost);
  guide->last_heard = now;
  const bool pressed = position + guide->path.window() / 2 >= guide->path.limit();
  guide->pressure += ((pressed ? 1 : 0) - guide->pressure) / 16;
  guide->path.handle_sample(now, {.answered = report.position,
                                  .sent = position,
                                  .lost = *guide->lost - lost_before,
                                  .round_trip = round_trip,
                                  .room = report.room});

  const bool slow = !catching_up_ && position >= guide->path.limit() &&
                    guide->path.delivery_rate() < 0.9 * settings_.least_rate;
  guide->slow_since = slow ? std::min(guide->slow_since, now) : kNever;
  // One that loses nothing is keeping up, however late its answers are. But it takes pulses to measure loss,
  // and a full queue can drop every one of them, since each follows right behind another packet.
  const bool misses_pulses = report.held >= kBenchAfter && report.detail &&
                             static_cast<double>(report.detail->rate) < 0.9 * settings_.least_rate;
  if (slow && now - guide->slow_since >= kBenchAfter && (*guide->lost > lost_before || misses_pulses)) {
    remove(report.receiver);
    benched_.insert(report.receiver);
  }
  combine();
}

void Governor::remove(ReceiverId receiver) {
  benched_.erase(receiver);
  if (std::erase_if(guides_, [receiver](const Guide& guide) { return guide.id == receiver; }) == 0) return;
  unattended_ = guides_.empty();
  combine();
}

void Governor::review(Time now, bool offered_all, std::size_t receiving) {
  std::erase_if(guides_, [now](const Guide& guide) {
    return now - guide.last_heard > kGuideSilence + 4 * guide.path.round_trip();
  });
  if (offered_all && !benched_.empty() && benched_.size() >= receiving) {
    catching_up_ = true;
    benched_.clear();
  }
  if (receiving > 0) unattended_ = false;
  combine();
}

void Governor::combine() {
  limit_ = answer_bytes_ = UINT64_MAX;
  rate_ = 0;
  double delivery_rate = 0;
  for (const Guide& guide : guides_) {
    answer_bytes_ = std::min(answer_bytes_, guide.path.answer_bytes());
    if (!guide.lost) continue;
    limit_ = std::min(limit_, guide.path.limit());
    if (rate_ <= 0 || guide.path.pacing_rate() < rate_) {
      rate_ = guide.path.pacing_rate();
      delivery_rate = guide.path.delivery_rate();
    }
  }
  if (delivery_rate > 0) delivery_rate_ = delivery_rate;
}

double Governor::rate(Time now, std::uint64_t position) const {
  if (!adapts()) return settings_.rate;
  const double least = catching_up_ ? 0 : settings_.least_rate;
  double rate = kTrickleRate;
  if (rate_ > 0) {
    rate = std::max(least, position < limit_ ? rate_ : 0);
  } else if (settings_.plain || status_rate_.heard_lately(now)) {
    rate = std::max(least, status_rate_.rate(now));
  } else if (position < opening_limit_) {
    rate = kOpeningRate;
  } else if (!benched_.empty()) {
    rate = least;
  } else if (unattended_ && settings_.cycles && *settings_.cycles != SenderSettings::kEndless) {
    // The cycles that were asked for are finished at the rate that served.
    rate = usual_rate();
  }
  return settings_.rate > 0 ? std::min(rate, settings_.rate) : rate;
}

double Governor::usual_rate() const {
  if (!adapts()) return settings_.rate;
  return delivery_rate_ > 0 ? std::max(delivery_rate_, kLeastUsualRate) : kOpeningRate;
}

GuideList Governor::guides() const {
  GuideList list;
  for (const Guide& guide : guides_) list.push_back(guide.id);
  return list;
}

std::optional<Governor::Limit> Governor::limit() const {
  const auto tightest = std::max_element(
      guides_.begin(), guides_.end(), [](const Guide& a, const Guide& b) { return a.pressure < b.pressure; });
  if (tightest == guides_.end() || tightest->pressure < 0.25) return std::nullopt;
  return Limit{tightest->id, tightest->path.short_of_room()};
}

}  // namespace saracast::transport
