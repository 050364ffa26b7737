#include "cli/reports/metrics.h"

#include <fmt/core.h>

#include <ctime>
#include <map>

#include "cli/output/status.h"
#include "cli/output/text.h"

namespace saracast::cli {
namespace {

// Each receiver costs the server three series.
constexpr std::size_t kMostLabelledReceivers = 256;

std::string label(std::string_view name, std::string_view value) {
  return fmt::format(R"({}="{}")", name, replaced(replaced(printable(value), "\\", "\\\\"), "\"", "\\\""));
}

class Exposition {
 public:
  Exposition(std::string_view side, std::string_view channel)
      : side_(side), channel_(label("channel", channel)) {}

  // A name that ends in _total is a counter's.
  void family(std::string_view name, std::string_view help) {
    name_ = fmt::format("saracast_{}_{}", side_, name);
    text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help,
                         name.ends_with("_total") ? "counter" : "gauge");
  }
  template <typename Number>
  void sample(Number value, std::string_view labels = {}) {
    text_ += fmt::format("{}{{{}{}{}}} {}\n", name_, channel_, labels.empty() ? "" : ",", labels, +value);
  }
  template <typename Number>
  void add(std::string_view name, Number value, std::string_view help) {
    family(name, help);
    sample(value);
  }

  template <typename Status>
  void add_common(const Status& status, RunState state) {
    add("updated_timestamp_seconds", std::time(nullptr), "When this file was written.");
    add("running", state == RunState::kRunning, "1 until the run ends.");
    add("delivered", state == RunState::kDelivered, "1 if the run has ended with everything delivered.");
    add("instance", status.instance.instance, "The number of the current instance.");
    add("instance_files", status.instance.files, "Files, folders and links in the current instance.");
    add("instance_bytes", status.instance.bytes, "Content in the current instance.");
    add("progress_ratio", status.progress, "How far the current cycle or instance has come.");
    add("rate_bytes_per_second", status.rate / 8, "IP traffic over the last moments.");
    add("feedback_bytes_total", status.feedback_bytes, "IP traffic from receiver to sender.");
    add("ignored_packets_total", status.ignored_packets, "Packets that were foreign or malformed.");
    add("failed_files", status.failed_files, "Files that could not be read or put in place.");
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  std::string_view side_;
  std::string channel_;
  std::string name_;
  std::string text_;
};

void add_receivers(Exposition& out, const SendStatus& status) {
  out.family("receivers", "Receivers, by state.");
  for (const ReceiverState state : kReceiverStates) {
    out.sample(count_receivers(status, state), label("state", state_name(state)));
  }
  // Labels must be unique, whatever receivers call themselves: of namesakes, the worst is shown.
  std::map<std::string, const ReceiverInfo*> labelled;
  for (const ReceiverInfo* receiver : worst_receivers(status, kMostLabelledReceivers)) {
    labelled.emplace(label("receiver", receiver->name), receiver);
  }
  out.family("receiver_whole", "1 if the receiver holds the current instance.");
  for (const auto& [labels, receiver] : labelled)
    out.sample(receiver->state == ReceiverState::kWhole, labels);
  out.family("receiver_progress_ratio", "How much of the current instance the receiver has.");
  for (const auto& [labels, receiver] : labelled) out.sample(receiver->progress, labels);
  out.family("receiver_loss_ratio", "The share of packets that the receiver loses.");
  for (const auto& [labels, receiver] : labelled) out.sample(receiver->loss, labels);
}

}  // namespace

std::string metrics_text(const SendStatus& status, std::string_view channel, RunState state) {
  Exposition out("send", channel);
  out.add_common(status, state);
  out.add("bytes_total", status.sent_bytes, "IP traffic sent.");
  out.add("repair_bytes_total", status.repair_bytes, "IP traffic sent on request.");
  out.add("cycles_total", status.cycles, "Cycles finished.");
  out.add("expected_receivers", status.expected, "Receivers that must confirm.");
  add_receivers(out, status);
  return out.text();
}

std::string metrics_text(const ReceiveStatus& status, std::string_view channel, RunState state) {
  Exposition out("receive", channel);
  out.add_common(status, state);
  out.add("bytes_total", status.received_bytes, "IP traffic received.");
  out.add("loss_ratio", status.loss, "The share of packets lost.");
  out.add("dropped_packets_total", status.dropped_packets, "Packets that this host had no buffer space for.");
  out.add("published_files_total", status.published_files, "Files put in place.");
  out.add("published_bytes_total", status.published_bytes, "Content put in place.");
  out.add("removed_files_total", status.removed_files, "Files removed because the sender withdrew them.");
  return out.text();
}

}  // namespace saracast::cli
