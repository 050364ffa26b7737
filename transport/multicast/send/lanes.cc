#include "transport/multicast/send/lanes.h"

namespace saracast::transport {
namespace {

// A turn is about a millisecond of packets, and at most a train of segmentation offload.
constexpr double kTurnSeconds = 1e-3;
constexpr double kMostTurnPackets = 44;
constexpr std::uint64_t kResendTurn = 16;

}  // namespace

Lanes::Lanes(const SenderSettings& settings, std::uint64_t seed)
    : settings_(settings),
      cid_repeater_(settings),
      cycler_(settings, seed),
      repairs_(settings, cache_),
      resends_(settings, cache_) {}

void Lanes::set_programme(const Programme& programme) {
  std::vector<std::uint32_t> tois{raw(programme.cid)};
  for (const Programme::Session& session : programme.sessions) tois.push_back(raw(session.toi));
  std::sort(tois.begin(), tois.end());
  sessions_.clear();
  for (const std::uint32_t toi : tois) sessions_.add(toi);
  cid_ = programme.cid;
  cache_.set_programme(programme);
  cid_repeater_.set_programme(programme);
  cycler_.set_programme(programme, sessions_);
  repairs_.keep_only(sessions_);
  resends_.keep_only(sessions_);
  prober_.keep_only(sessions_);
  prober_.note_size(cid_, programme.cid_bytes->view().size());
}

std::optional<Load> Lanes::poll_load() {
  const std::optional<Load> load = cache_.poll_load();
  return load ? load : cycler_.poll_load();
}

void Lanes::handle_loaded(const Loaded& loaded) {
  if (!cache_.handle_loaded(loaded)) cycler_.handle_loaded(loaded);
  if (!loaded.object) {
    repairs_.drop(loaded.toi);
    resends_.drop(loaded.toi);
  } else if (settings_.plain) {
    prober_.note_size(loaded.toi, loaded.object->view().size());
  }
}

void Lanes::keep_answerable(Wants& wants) const {
  for (RangeSet* tois : {&wants.whole, &wants.heads, &wants.metadata}) {
    if (tois->empty()) continue;
    *tois = tois->intersection(sessions_);
    tois->remove(cycler_.ahead());
  }
  const std::optional<Cursor> cursor = cycler_.cursor();
  for (auto& [toi, part] : wants.parts) {
    if (cursor && cursor->toi == toi) {
      part.holes.remove(Range{cursor->offset, UINT64_MAX});
    } else if (!sessions_.contains(raw(toi)) || cycler_.ahead().contains(raw(toi))) {
      part = {};
    }
  }
  std::erase_if(wants.parts, [](const auto& entry) { return entry.second.empty(); });
}

Wants Lanes::handle_holes(Wants wants, Stamp as_of, Time gathered) {
  keep_answerable(wants);
  const bool was_empty = repairs_.empty();
  Wants added = repairs_.add(std::move(wants), as_of);
  if (was_empty && !added.empty()) {
    gathered_ = gathered;
    gathering_ = true;
  }
  return added;
}

Wants Lanes::handle_need(Wants wants, Stamp as_of, Time gathered) {
  Wants bulk = wants;
  bulk.keep_bulk();
  // Nothing else can be asked for without the CID, so it never waits.
  bulk.whole.remove(raw(cid_));
  bulk.parts.erase(cid_);
  wants.remove(bulk);
  keep_answerable(bulk);
  Wants added = resends_.add(std::move(bulk), as_of);
  added.add(handle_holes(std::move(wants), as_of, gathered));
  return added;
}

void Lanes::expire(Stamp before) {
  repairs_.expire(before);
  resends_.expire(before);
}

std::optional<Emission> Lanes::next_of_cycle() {
  if (cycler_.done()) return std::nullopt;
  std::optional<Emission> emission = cycler_.next();
  for (const auto& pass : cycler_.take_ended()) {
    offered_.push_back(pass->toi());
    if (settings_.one_way) continue;
    cache_.put(pass->toi(), pass->object());
    if (!pass->head_only()) resends_.drop(pass->toi());
  }
  if (cycler_.done() && (settings_.one_way || settings_.plain)) cid_repeater_.owe();
  return emission;
}

std::optional<Lanes::Picked> Lanes::next(Time now, Stamp stamp, std::uint64_t position,
                                         double bytes_per_second) {
  if (auto emission = cid_repeater_.next(now, position, bytes_per_second)) return Picked{*emission};
  gathering_ = gathering_ && now < gathered_;
  const auto repair = [&](RepairQueue& queue) -> std::optional<Picked> {
    if (queue.empty() || (gathering_ && &queue == &repairs_)) return std::nullopt;
    const std::optional<Emission> emission = queue.next(stamp);
    return emission ? std::optional(Picked{*emission, true}) : std::nullopt;
  };
  if (turn_packets_left_-- == 0) {
    ++turn_;
    turn_packets_left_ = static_cast<unsigned>(
        std::min(bytes_per_second * kTurnSeconds / settings_.packet_bytes(), kMostTurnPackets));
  }
  if (turn_ % 2 == 0) {
    if (auto picked = repair(repairs_)) return picked;
  } else if (turn_ % kResendTurn == 1) {
    if (auto picked = repair(resends_)) return picked;
  }
  if (auto emission = next_of_cycle()) return Picked{*emission};
  if (auto emission = cid_repeater_.next(now, position, bytes_per_second)) return Picked{*emission};
  // With the cycle over, the odd turns are the resends'. A cycle that only waits for a load keeps them.
  if (cycler_.done()) {
    if (auto picked = repair(resends_)) return picked;
  }
  if (auto picked = repair(repairs_)) return picked;
  if (auto emission = prober_.next(now)) return Picked{*emission};
  return std::nullopt;
}

Time Lanes::deadline() const { return std::min(cid_repeater_.due(), gathering_ ? gathered_ : kNever); }

void Lanes::describe(Pulse& pulse) const {
  pulse.cid = cid_;
  pulse.cycle = cycler_.cycles_done();
  pulse.repairing = !repairs_.empty();
  pulse.resending = !resends_.empty();
  if (settings_.one_way) return;
  const RangeSet& ahead = cycler_.ahead();
  for (const Range& range : ahead.ranges()) {
    const bool last = pulse.ahead.size() + 1 == decltype(pulse.ahead)::kMost;
    pulse.ahead.push_back({range.begin, last ? ahead.limit() : range.end});
    if (last) break;
  }
  for (const auto& cursor : {cycler_.cursor(), resends_.cursor()}) {
    if (cursor) pulse.cursors.push_back(*cursor);
  }
}

}  // namespace saracast::transport
