#include "transport/multicast/send/roster.h"

#include <algorithm>

#include "common/digest.h"

namespace saracast::transport {
namespace {

ReceiverId draft_receiver_id(const Endpoint& from) {
  return ReceiverId{short_digest(from.address) + from.port};
}

}  // namespace

void Roster::begin_instance(Time now, std::uint64_t instance, Toi cid, const RangeSet& sessions) {
  for (const std::string& name : settings_.expect_names) named_counts_.try_emplace(name);
  instance_ = instance;
  cid_ = cid;
  sessions_ = sessions;
  receipts_.clear();
  for (auto& [id, member] : members_) {
    member.completed = member.completed.intersection(sessions);
    if (member.detail.standing == Standing::kLeaving) continue;
    tally(member, -1);
    member.detail.standing = Standing::kReceiving;
    member.detail.progress = 0;
    member.last_heard = now;
    tally(member, 1);
  }
}

void Roster::tally(const Member& member, int step) {
  const auto standing = raw(member.detail.standing);
  counts_[standing] += step;
  if (const auto named = named_counts_.find(member.detail.name); named != named_counts_.end()) {
    named->second[standing] += step;
  }
}

void Roster::erase(ReceiverId id) {
  const Member& member = members_.at(id);
  tally(member, -1);
  places_.erase({member.from.address, member.detail.place});
  members_.erase(id);
  ended_.push_back(id);
}

Member* Roster::find_or_add(Time now, ReceiverId id, const Endpoint& from, std::uint32_t place) {
  auto found = members_.find(id);
  if (found == members_.end()) {
    if (const auto earlier = places_.find({from.address, place}); earlier != places_.end())
      erase(earlier->second);
    if (members_.size() >= kMostMembers) return nullptr;
    // It counts as gone until update() says what it is, so that its arrival shows as a change.
    found = members_.emplace(id, Member{id, from, {.standing = Standing::kLeaving, .place = place}}).first;
    places_[{from.address, place}] = id;
    tally(found->second, 1);
  }
  found->second.last_heard = now;
  return &found->second;
}

void Roster::update(Member& member, Report::Detail detail) {
  const Report::Detail& old = member.detail;
  const bool changed = old.standing != detail.standing || old.trouble != detail.trouble;
  if (old.standing == Standing::kReceiving && detail.standing != old.standing) ended_.push_back(member.id);
  if (detail.standing == Standing::kReceiving && detail.trouble.empty() &&
      (changed || detail.progress > old.progress)) {
    last_advance_ = member.last_heard;
  }
  if (detail.standing == Standing::kWhole) member.held_instance = instance_;
  detail.place = old.place;
  tally(member, -1);
  member.detail = std::move(detail);
  tally(member, 1);
  if (changed) changed_.push_back(member);
}

bool Roster::handle_report(Time now, const Endpoint& from, const Report& report, Duration round_trip) {
  if (!report.detail && !members_.contains(report.receiver)) return false;
  Member* member = find_or_add(now, report.receiver, from, report.detail ? report.detail->place : 0);
  if (member == nullptr) return false;
  member->round_trip = round_trip;
  if (report.detail) {
    Report::Detail detail = *report.detail;
    const bool receipt = detail.standing == Standing::kWhole || detail.standing == Standing::kFailed;
    if (detail.cid != cid_) {
      detail.progress = 0;
      if (receipt) detail.standing = Standing::kReceiving;
    } else if (receipt) {
      receipts_.insert(member->id);
    }
    // A report that was overtaken by the receipt must not undo it.
    const bool stale = member->detail.standing == Standing::kWhole &&
                       (detail.standing == Standing::kLeaving || report.stamp <= member->receipt_stamp);
    if (receipt) member->receipt_stamp = report.stamp;
    if (!stale) update(*member, std::move(detail));
  }
  return member->detail.standing == Standing::kReceiving;
}

void Roster::handle_status(Time now, const Endpoint& from, const Status& status, bool completed) {
  Member* member = find_or_add(now, draft_receiver_id(from), from, from.port);
  if (member == nullptr) return;
  if (completed) member->completed.add(status.session);
  Report::Detail detail = member->detail;
  detail.standing = member->completed == sessions_ ? Standing::kWhole : Standing::kReceiving;
  detail.progress = static_cast<double>(member->completed.count()) / static_cast<double>(sessions_.count());
  if (status.code != StatusCode::kSuccess) detail.trouble = describe(status.code);
  update(*member, std::move(detail));
}

bool Roster::handle_name(Time now, const Endpoint& from, const std::string& name) {
  const auto member = members_.find(draft_receiver_id(from));
  if (member == members_.end()) return false;
  member->second.last_heard = now;
  Report::Detail detail = member->second.detail;
  detail.name = name.substr(0, Report::kMostNameBytes);
  update(member->second, std::move(detail));
  return true;
}

void Roster::expire(Time now, Duration silence) {
  std::vector<ReceiverId> forgotten;
  for (auto& [id, member] : members_) {
    if (now - member.last_heard < silence) continue;
    if (member.detail.standing == Standing::kReceiving) {
      Report::Detail detail = member.detail;
      detail.standing = Standing::kLeaving;
      update(member, std::move(detail));
    } else if (member.detail.standing == Standing::kLeaving && members_.size() > kMostMembers / 2) {
      forgotten.push_back(id);
    }
  }
  for (const ReceiverId id : forgotten) erase(id);
}

bool Roster::expected_met(bool count_failed) const {
  const auto done = [count_failed](const std::array<std::size_t, 4>& counts) {
    return counts[raw(Standing::kWhole)] + (count_failed ? counts[raw(Standing::kFailed)] : 0);
  };
  return done(counts_) >= settings_.expected() &&
         std::all_of(named_counts_.begin(), named_counts_.end(),
                     [&](const auto& named) { return done(named.second) > 0; });
}

RangeSet Roster::uncompleted() const {
  RangeSet everywhere = sessions_;
  for (const auto& [id, member] : members_) {
    if (!member.completed.empty()) everywhere = everywhere.intersection(member.completed);
  }
  RangeSet uncompleted = sessions_;
  uncompleted.remove(everywhere);
  // Finds the receivers that haven't been heard at all, and draws their names.
  uncompleted.add(raw(cid_));
  return uncompleted;
}

}  // namespace saracast::transport
