#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "transport/multicast/send/settings.h"
#include "transport/wire/extension_report.h"
#include "transport/wire/status.h"

namespace saracast::transport {

struct Member {
  ReceiverId id{};
  Endpoint from;
  // As last reported, for the current instance. kLeaving also stands for one that has fallen silent.
  Report::Detail detail;
  std::optional<std::uint64_t> held_instance;
  Duration round_trip{};
  Time last_heard{};
  Stamp receipt_stamp{};
  // For a receiver that speaks only the draft: the sessions that it has completed.
  RangeSet completed;
};

// Who is listening, and who holds the current instance.
class Roster {
 public:
  static constexpr std::size_t kMostMembers = 65536;

  explicit Roster(const SenderSettings& settings) : settings_(settings) {}

  // `sessions` includes the CID's.
  void begin_instance(Time now, std::uint64_t instance, Toi cid, const RangeSet& sessions);
  // Returns whether that receiver is still receiving.
  bool handle_report(Time now, const Endpoint& from, const Report& report, Duration round_trip);
  // Without reports, a receiver is known by its address, named by its BEACON, and done when it has sent a
  // completed STATUS for every session.
  void handle_status(Time now, const Endpoint& from, const Status& status, bool completed);
  // Returns whether a STATUS has come from there.
  bool handle_name(Time now, const Endpoint& from, const std::string& name);
  void expire(Time now, Duration silence);

  // Whether every expected receiver holds the instance; or else holds it or has failed for good.
  [[nodiscard]] bool all_expected_whole() const { return expected_met(false); }
  [[nodiscard]] bool all_expected_ended() const { return expected_met(true); }
  [[nodiscard]] std::size_t count(Standing standing) const { return counts_[raw(standing)]; }
  [[nodiscard]] const std::map<ReceiverId, Member>& members() const { return members_; }
  // When a receiver that is still at work, and in no trouble, last got further.
  [[nodiscard]] Time last_advance() const { return last_advance_; }
  // The sessions that some draft-only receiver hasn't completed.
  [[nodiscard]] RangeSet uncompleted() const;

  std::vector<Member> take_changed() { return std::exchange(changed_, {}); }
  // Receivers that have stopped receiving, and receipts to be confirmed.
  std::vector<ReceiverId> take_ended() { return std::exchange(ended_, {}); }
  std::set<ReceiverId>& receipts() { return receipts_; }
  [[nodiscard]] bool has_receipts() const { return !receipts_.empty(); }

 private:
  using Place = std::pair<std::array<std::uint8_t, 16>, std::uint32_t>;

  // Null if the roster is full.
  Member* find_or_add(Time now, ReceiverId id, const Endpoint& from, std::uint32_t place);
  void erase(ReceiverId id);
  void update(Member& member, Report::Detail detail);
  void tally(const Member& member, int step);
  [[nodiscard]] bool expected_met(bool count_failed) const;

  const SenderSettings& settings_;
  std::uint64_t instance_ = 0;
  Toi cid_{};
  RangeSet sessions_;
  std::map<ReceiverId, Member> members_;
  std::map<Place, ReceiverId> places_;
  std::array<std::size_t, 4> counts_{};
  // For each expected name, how many receivers of that name have each standing.
  std::map<std::string, std::array<std::size_t, 4>> named_counts_;
  Time last_advance_{};
  std::vector<Member> changed_;
  std::vector<ReceiverId> ended_;
  std::set<ReceiverId> receipts_;
};

}  // namespace saracast::transport
