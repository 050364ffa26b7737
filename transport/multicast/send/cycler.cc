#include "transport/multicast/send/cycler.h"

#include <algorithm>

namespace saracast::transport {
namespace {

// How far to load ahead. One window is always allowed, whatever its size.
constexpr std::uint64_t kAheadBytes = 5 * kMiB;
constexpr std::size_t kAheadWindows = 256;

}  // namespace

std::vector<Programme::Session> Cycler::in_order(const Programme& programme) const {
  std::vector<Programme::Session> offered;
  for (const Programme::Session& session : programme.sessions) {
    const bool due = settings_.cycles || !begun_.contains(raw(session.toi));
    if (due && session.offer != Offer::kNothing) offered.push_back(session);
  }
  if (history_.empty()) return offered;
  const auto rank = [this](const Programme::Session& session) {
    const auto found = history_.find(session.toi);
    const std::uint64_t ticket = found == history_.end() ? 0 : found->second.last_ticket;
    return std::tuple(ticket > 0, -std::int64_t{session.repeats}, ticket);
  };
  std::stable_sort(offered.begin(), offered.end(),
                   [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  return offered;
}

void Cycler::carry_over(std::optional<Running>& running) const {
  if (!running) return;
  running->slot = {.fresh = running->slot.fresh};
  running->ends_cycle = false;
  const auto& passes = running->window.passes();
  const auto listed = [this](const auto& pass) { return sessions_.contains(raw(pass->toi())); };
  if (std::none_of(passes.begin(), passes.end(), listed)) running.reset();
}

void Cycler::set_programme(const Programme& programme, const RangeSet& sessions) {
  sessions_ = sessions;
  begun_ = begun_.intersection(sessions);
  std::erase_if(history_, [&](const auto& entry) { return !sessions.contains(raw(entry.first)); });
  schedule_ = Schedule::make(in_order(programme), begun_, interleaves(), settings_.redundancy.ratio());
  carry_over(running_);
  carry_over(interrupted_);
  if (running_ && !running_->slot.fresh && !interrupted_) running_.swap(interrupted_);
  cycles_done_ = planned_cycle_ = planned_slot_ = queued_bytes_ = 0;
  queue_.clear();
  begin_cycle();
}

bool Cycler::planned_all() const {
  return schedule_.slots.empty() || planned_cycle_ >= settings_.cycles.value_or(1);
}

Range Cycler::span_of(Toi toi) const {
  const std::uint64_t after = std::uint64_t{raw(toi)} + 1;
  return {raw(toi), sessions_.first_from(after).value_or(Range{after, after}).begin};
}

void Cycler::begin_cycle() {
  cycle_bytes_sent_ = 0;
  ahead_.clear();
  for (const Programme::Session& session : schedule_.offered) ahead_.add(span_of(session.toi));
}

void Cycler::plan_window() {
  Slot slot = schedule_.slots[planned_slot_++];
  slot.fresh = slot.fresh && planned_cycle_ == 0 && slot.repeat == 0;
  const bool ends_cycle = planned_slot_ == schedule_.slots.size();
  queue_.push_back({.slot = slot, .ends_cycle = ends_cycle, .first_ticket = next_ticket_});
  next_ticket_ += slot.end - slot.first;
  queued_bytes_ += slot.bytes;
  if (ends_cycle) {
    planned_slot_ = 0;
    ++planned_cycle_;
  }
}

std::optional<Load> Cycler::poll_load() {
  if (queue_.empty() || queue_.back().slot.first + queue_.back().asked == queue_.back().slot.end) {
    if (planned_all() || queued_bytes_ >= kAheadBytes || queue_.size() >= kAheadWindows) return std::nullopt;
    plan_window();
  }
  Pending& pending = queue_.back();
  const Programme::Session& session = schedule_.offered[pending.slot.first + pending.asked];
  return Load{.toi = session.toi,
              .plan = PassPlan{.symbol_bytes = settings_.shape().symbol_bytes,
                               .redundancy = &settings_.redundancy,
                               .turn = interleaves() ? history_[session.toi].passes++ : 0,
                               .head_only = session.offer == Offer::kHead,
                               .guard_head = settings_.one_way},
              .ticket = pending.first_ticket + pending.asked++};
}

void Cycler::handle_loaded(const Loaded& loaded) {
  for (Pending& pending : queue_) {
    if (loaded.ticket < pending.first_ticket || loaded.ticket >= pending.first_ticket + pending.asked)
      continue;
    ++pending.answered;
    if (loaded.pass) pending.passes.push_back(loaded.pass);
    return;
  }
}

bool Cycler::begin_window() {
  const bool fresh_next = queue_.empty() ? planned_cycle_ == 0 && planned_slot_ < schedule_.slots.size() &&
                                               schedule_.slots[planned_slot_].fresh
                                         : queue_.front().slot.fresh;
  if (interrupted_ && !fresh_next) {
    running_.swap(interrupted_);
    return true;
  }
  if (queue_.empty() || queue_.front().answered < queue_.front().slot.end - queue_.front().slot.first)
    return false;
  Pending pending = std::move(queue_.front());
  queue_.pop_front();
  queued_bytes_ -= pending.slot.bytes;
  for (const auto& pass : pending.passes) {
    begun_.add(raw(pass->toi()));
    if (settings_.cycles) history_[pass->toi()].last_ticket = pending.first_ticket;
  }
  const auto seed = interleaves() ? std::optional(random_.next()) : std::nullopt;
  running_ = Running{Window(std::move(pending.passes), seed), pending.slot, pending.ends_cycle};
  return true;
}

std::optional<Emission> Cycler::next() {
  while (running_ || begin_window()) {
    if (!running_) break;
    if (auto emission = running_->window.next()) return emission;
    const Running ended = std::move(*running_);
    running_.reset();
    end_window(ended);
  }
  return std::nullopt;
}

void Cycler::end_window(const Running& running) {
  ended_.insert(ended_.end(), running.window.passes().begin(), running.window.passes().end());
  for (std::uint32_t n = running.slot.first; n < running.slot.end; ++n) {
    ahead_.remove(span_of(schedule_.offered[n].toi));
  }
  cycle_bytes_sent_ += running.slot.bytes;
  if (!running.ends_cycle) return;
  ++cycles_done_;
  if (!queue_.empty() || !planned_all()) begin_cycle();
}

double Cycler::progress() const {
  if (done()) return 1;
  const double current =
      running_ ? running_->window.progress() * static_cast<double>(running_->slot.bytes) : 0;
  return (static_cast<double>(cycle_bytes_sent_) + current) /
         static_cast<double>(std::max<std::uint64_t>(schedule_.bytes, 1));
}

}  // namespace saracast::transport
