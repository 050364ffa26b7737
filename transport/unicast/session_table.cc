#include "transport/unicast/session_table.h"

#include <algorithm>

namespace saracast::transport::unicast {
namespace {

// Beyond this many sessions, those that have ended lose their dally.
constexpr std::size_t kMostDallying = 2048;
constexpr Duration kUnprovenMemory = 1s;

}  // namespace

ServedSession& SessionTable::add(std::uint32_t id, const Endpoint& from, ServedSession served) {
  return sessions_.insert_or_assign({id, from}, std::move(served)).first->second;
}

ServedSession* SessionTable::find(std::uint32_t id, const Endpoint& from) {
  const auto found = sessions_.find({id, from});
  return found == sessions_.end() ? nullptr : &found->second;
}

ServedSession* SessionTable::find_live_by_address(std::uint32_t id, const Endpoint& from) {
  for (auto at = sessions_.lower_bound({id, {}}); at != sessions_.end() && at->first.first == id; ++at) {
    if (at->first.second.address == from.address && !at->second.session->verdict()) return &at->second;
  }
  return nullptr;
}

void SessionTable::overhear(const Arrival& arrival, std::uint32_t id, const DraftPacket& packet) {
  for (auto at = sessions_.lower_bound({id, {}}); at != sessions_.end() && at->first.first == id; ++at)
    at->second.session->handle_packet(arrival, packet);
}

void SessionTable::for_each_live(const std::function<void(ServedSession&)>& visit) {
  for (auto& entry : sessions_) {
    if (!entry.second.session->verdict()) visit(entry.second);
  }
}

bool SessionTable::make_room(Time now) {
  std::size_t live = 0;
  Session* quietest = nullptr;
  for_each_live([&](ServedSession& served) {
    ++live;
    if (!quietest || served.session->heard_at() < quietest->heard_at()) quietest = served.session.get();
  });
  if (live < kMostLive) return sessions_.size() < 2 * kMostDallying;
  if (now - quietest->heard_at() < kAbandoned) return false;
  quietest->fail({StatusCode::kTimedOut, "the peer fell silent, and another needed its place"});
  return true;
}

std::size_t SessionTable::count_unproven(Time now, const Endpoint& from) const {
  return std::count_if(sessions_.begin(), sessions_.end(), [&](const auto& entry) {
    const ServedSession& served = entry.second;
    return entry.first.second.address == from.address && !served.session->trusted() &&
           !served.session->verdict() && now - served.began_at < kUnprovenMemory;
  });
}

void SessionTable::poll_transmit(Time now, Outboxes& out) {
  deadline_ = kNever;
  auto at = sessions_.upper_bound(last_served_);
  for (std::size_t left = sessions_.size(); left > 0 && !out.full(); --left) {
    if (at == sessions_.end()) at = sessions_.begin();
    ServedSession& served = at->second;
    Session& session = *served.session;
    const std::uint64_t before = session.progress().sent;
    session.poll_transmit(now, out);
    if (session.progress().sent > before) last_served_ = at->first;

    if (session.verdict() && !served.ended_at) {
      served.ended_at = now;
      on_ended_(served);
    }
    const Time forget_at =
        served.ended_at ? std::max(*served.ended_at, session.heard_at()) + Session::kDally : kNever;
    if (now >= forget_at || (served.ended_at && sessions_.size() > kMostDallying)) {
      at = sessions_.erase(at);
    } else {
      deadline_ = std::min({deadline_, session.deadline(), forget_at});
      ++at;
    }
  }
}

}  // namespace saracast::transport::unicast
