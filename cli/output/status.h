// The library's events and figures, in the words and JSON fields that all outputs share.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/output/json.h"
#include "saracast/events.h"

namespace saracast::cli {

using ReceiverState = ReceiverInfo::State;

inline constexpr ReceiverState kReceiverStates[] = {ReceiverState::kReceiving, ReceiverState::kWhole,
                                                    ReceiverState::kFailed, ReceiverState::kGone,
                                                    ReceiverState::kMissing};
inline constexpr std::size_t kAllReceivers = SIZE_MAX;

std::string_view state_name(ReceiverState state);
std::size_t count_receivers(const SendStatus& status, ReceiverState state);
// "3 whole, 1 gone"
std::string receiver_counts(const SendStatus& status);
// Those who most need attention, worst first.
std::vector<const ReceiverInfo*> worst_receivers(const SendStatus& status, std::size_t most);
// What is wrong with it, if anything.
std::string receiver_problem(const ReceiverInfo& receiver);
double repair_share(const SendStatus& status);
// "instance 3 (20 items, 1.50 MB)". Folders are among the items, unlike among published files.
std::string describe_instance(const InstanceInfo& instance);

Json to_json(const InstanceInfo& instance);
Json to_json(const ReceiverInfo& receiver);
Json to_json(const FileFailed& failure);
std::vector<Json> to_json(const Metadata& metadata);
Json to_json(const SendStatus& status, std::size_t most_receivers = kAllReceivers);
Json to_json(const ReceiveStatus& status);

template <typename Status>
Json to_json(const Outcome<Status>& outcome) {
  return Json()
      .add("delivered", outcome.delivered)
      .add("reason", outcome.reason)
      .add_all(to_json(outcome.status));
}

}  // namespace saracast::cli
