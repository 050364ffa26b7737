#include "cli/output/status.h"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "cli/output/text.h"

namespace saracast::cli {

std::string_view state_name(ReceiverState state) {
  constexpr std::string_view kNames[] = {"receiving", "whole", "failed", "gone", "missing"};
  return kNames[static_cast<int>(state)];
}

std::size_t count_receivers(const SendStatus& status, ReceiverState state) {
  return std::count_if(status.receivers.begin(), status.receivers.end(),
                       [&](const ReceiverInfo& receiver) { return receiver.state == state; });
}

std::string receiver_counts(const SendStatus& status) {
  std::string counts;
  for (const ReceiverState state : kReceiverStates) {
    if (const std::size_t count = count_receivers(status, state)) {
      counts += fmt::format("{}{} {}", counts.empty() ? "" : ", ", count, state_name(state));
    }
  }
  return counts.empty() ? "none heard" : counts;
}

std::vector<const ReceiverInfo*> worst_receivers(const SendStatus& status, std::size_t most) {
  std::vector<const ReceiverInfo*> worst(status.receivers.size());
  std::transform(status.receivers.begin(), status.receivers.end(), worst.begin(),
                 [](const ReceiverInfo& receiver) { return &receiver; });
  const auto rank = [](const ReceiverInfo* receiver) {
    const bool whole = receiver->state == ReceiverState::kWhole;
    const bool well = receiver->trouble.empty() && (whole || receiver->state == ReceiverState::kReceiving);
    return std::tuple(well, whole, receiver->progress, whole ? 0 : -receiver->loss,
                      std::string_view(receiver->name));
  };
  const auto end = worst.begin() + static_cast<std::ptrdiff_t>(std::min(most, worst.size()));
  std::partial_sort(worst.begin(), end, worst.end(), [&](auto* a, auto* b) { return rank(a) < rank(b); });
  worst.erase(end, worst.end());
  return worst;
}

std::string receiver_problem(const ReceiverInfo& receiver) {
  if (!receiver.trouble.empty()) return receiver.trouble;
  switch (receiver.state) {
    case ReceiverState::kFailed: return "gave up on part of the instance";
    case ReceiverState::kGone: return "left or fell silent before it had finished";
    case ReceiverState::kMissing: return "never heard from";
    default: return {};
  }
}

double repair_share(const SendStatus& status) {
  return static_cast<double>(status.repair_bytes) / std::max(1.0, static_cast<double>(status.sent_bytes));
}

std::string describe_instance(const InstanceInfo& instance) {
  if (instance.files == 0) return fmt::format("instance {}", instance.instance);
  return fmt::format("instance {} ({}, {})", instance.instance, counted(instance.files, "item"),
                     format_bytes(instance.bytes));
}

Json to_json(const InstanceInfo& instance) {
  return Json()
      .add("carousel", instance.carousel)
      .add("instance", instance.instance)
      .add("files", instance.files)
      .add("bytes", instance.bytes)
      .add("complete", instance.complete);
}

Json to_json(const ReceiverInfo& receiver) {
  Json json;
  json.add("name", receiver.name).add("address", receiver.address).add("state", state_name(receiver.state));
  receiver.has_instance ? json.add("instance", receiver.instance) : json.add_null("instance");
  return json.add("progress", receiver.progress)
      .add("loss", receiver.loss)
      .add("rate", receiver.rate)
      .add("round_trip_seconds", receiver.round_trip_seconds)
      .add("problem", receiver_problem(receiver));
}

Json to_json(const FileFailed& failure) {
  return Json().add("name", failure.name).add("reason", failure.reason);
}

std::vector<Json> to_json(const Metadata& metadata) {
  std::vector<Json> items;
  for (const auto& [name, value] : metadata) items.push_back(Json().add("name", name).add("value", value));
  return items;
}

Json to_json(const SendStatus& status, std::size_t most_receivers) {
  Json json = to_json(status.instance);
  json.add("seconds", status.seconds)
      .add("progress", status.progress)
      .add("cycles", status.cycles)
      .add("rate", status.rate)
      .add("sent_bytes", status.sent_bytes)
      .add("repair_bytes", status.repair_bytes)
      .add("feedback_bytes", status.feedback_bytes)
      .add("ignored_packets", status.ignored_packets)
      .add("failed_files", status.failed_files)
      .add("limited_by", status.limited_by)
      .add("limit_reason", status.limit_reason)
      .add("expected_receivers", status.expected);
  for (const ReceiverState state : kReceiverStates) {
    json.add(fmt::format("{}_receivers", state_name(state)), count_receivers(status, state));
  }
  std::vector<Json> receivers;
  for (const ReceiverInfo* receiver : worst_receivers(status, most_receivers)) {
    receivers.push_back(to_json(*receiver));
  }
  return json.add("receivers", receivers);
}

Json to_json(const ReceiveStatus& status) {
  return (status.has_instance ? to_json(status.instance) : Json())
      .add("seconds", status.seconds)
      .add("progress", status.progress)
      .add("loss", status.loss)
      .add("rate", status.rate)
      .add("received_bytes", status.received_bytes)
      .add("feedback_bytes", status.feedback_bytes)
      .add("ignored_packets", status.ignored_packets)
      .add("dropped_packets", status.dropped_packets)
      .add("published_files", status.published_files)
      .add("published_bytes", status.published_bytes)
      .add("removed_files", status.removed_files)
      .add("failed_files", status.failed_files);
}

}  // namespace saracast::cli
