#include "carousel/send/account.h"

#include <fmt/core.h>

#include <set>

#include "transport/net/address.h"

namespace saracast::carousel {
namespace {

using State = ReceiverInfo::State;
constexpr std::size_t kMostNamedReceivers = 20;

State state_of(transport::Standing standing) {
  switch (standing) {
    case transport::Standing::kReceiving: return State::kReceiving;
    case transport::Standing::kWhole: return State::kWhole;
    case transport::Standing::kFailed: return State::kFailed;
    case transport::Standing::kLeaving: break;
  }
  return State::kGone;
}

std::string plight_of(const ReceiverInfo& receiver) {
  if (receiver.state == State::kMissing) return "never heard";
  if (!receiver.trouble.empty()) return receiver.trouble;
  return fmt::format("{} {:.0f}%", receiver.state == State::kGone ? "left at" : "at",
                     100 * receiver.progress);
}

std::string list_first_few(const std::vector<std::string>& entries) {
  const std::size_t count = entries.size();
  std::string list;
  for (std::size_t n = 0; n < std::min(count, kMostNamedReceivers); ++n)
    list += (n > 0 ? ", " : "") + entries[n];
  return count > kMostNamedReceivers ? fmt::format("{} and {} more", list, count - kMostNamedReceivers)
                                     : list;
}

// "a (never heard), b (left at 40%)"
std::string list_unfinished(const SendStatus& status, bool with_gone) {
  std::vector<std::string> entries;
  for (const ReceiverInfo& receiver : status.receivers) {
    if (receiver.state == State::kWhole || (receiver.state == State::kGone && !with_gone)) continue;
    entries.push_back(fmt::format("{} ({})", receiver.name, plight_of(receiver)));
  }
  return list_first_few(entries);
}

}  // namespace

ReceiverInfo receiver_info(const transport::Member& member) {
  const transport::Report::Detail& detail = member.detail;
  const std::string address = transport::host_string(member.from);
  return {.name = detail.name.empty() ? address : detail.name,
          .address = address,
          .state = state_of(detail.standing),
          .has_instance = member.held_instance.has_value(),
          .instance = member.held_instance.value_or(0),
          .progress = detail.standing == transport::Standing::kWhole ? 1 : detail.progress,
          .loss = detail.loss,
          .rate = 8 * detail.rate,
          .round_trip_seconds = to_seconds(member.round_trip),
          .trouble = detail.trouble};
}

std::pair<std::string, std::string> rate_limit(const transport::SenderEngine& engine) {
  const auto limit = engine.governor().limit();
  const auto& members = engine.roster().members();
  const auto member = limit ? members.find(limit->receiver) : members.end();
  if (!limit || member == members.end()) return {};
  return {receiver_info(member->second).name,
          limit->short_of_room ? "its disk or CPU can't take more" : "its network path is full"};
}

std::string left_behind(const transport::SenderEngine& engine) {
  std::vector<std::string> names;
  for (const auto& [id, member] : engine.roster().members()) {
    if (engine.governor().benched(id)) names.push_back(receiver_info(member).name);
  }
  std::sort(names.begin(), names.end());
  return list_first_few(names);
}

void fill_status(Time now, const transport::SenderEngine& engine, SendStatus& status) {
  status.progress = engine.cycler().progress();
  status.cycles = engine.cycler().cycles_done();
  status.sent_bytes = engine.counters().sent_bytes;
  status.repair_bytes = engine.counters().repair_bytes;
  status.feedback_bytes = engine.counters().feedback_bytes;
  status.ignored_packets = engine.counters().ignored_packets;
  status.rate = static_cast<std::uint64_t>(8 * engine.rate(now));
  std::tie(status.limited_by, status.limit_reason) = rate_limit(engine);
  status.expected = engine.settings().expected();
  std::set<std::string> unheard(engine.settings().expect_names.begin(), engine.settings().expect_names.end());
  for (const auto& [id, member] : engine.roster().members()) {
    status.receivers.push_back(receiver_info(member));
    unheard.erase(member.detail.name);
  }
  for (const std::string& name : unheard)
    status.receivers.push_back({.name = name, .state = State::kMissing});
  std::sort(status.receivers.begin(), status.receivers.end(), [](const auto& a, const auto& b) {
    return std::tie(a.name, a.address) < std::tie(b.name, b.address);
  });
}

std::string undelivered_reason(const transport::SenderEngine& engine, const SendStatus& status) {
  const transport::SenderSettings& settings = engine.settings();
  if (status.expected > 0 && !engine.roster().all_expected_whole()) {
    const std::size_t heard = status.receivers.size();
    std::string missing = list_unfinished(status, true);
    if (heard < status.expected) {
      missing += fmt::format("{}{} never heard", missing.empty() ? "" : ", ", status.expected - heard);
    }
    return fmt::format("not every expected receiver confirmed ({} expected, {} confirmed); missing: {}",
                       status.expected, engine.roster().count(transport::Standing::kWhole), missing);
  }
  const bool cycled =
      engine.cycler().done() || (settings.cycles == transport::SenderSettings::kEndless && status.cycles > 0);
  if (!cycled && (status.expected == 0 || settings.cycles)) {
    return fmt::format("sending stopped at {:.0f}% of cycle {}", 100 * status.progress, status.cycles + 1);
  }
  // A plain sender hears too little to know who has finished, unless it is told to find out.
  const std::string unfinished = status.expected > 0 || settings.plain ? "" : list_unfinished(status, false);
  return unfinished.empty() ? "" : "not every receiver finished: " + unfinished;
}

}  // namespace saracast::carousel
