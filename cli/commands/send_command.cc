#include <fmt/core.h>

#include "cli/commands/commands.h"
#include "cli/commands/interrupts.h"
#include "cli/commands/monitor.h"
#include "cli/commands/send_options.h"
#include "cli/output/narrate.h"
#include "cli/output/text.h"
#include "cli/reports/report.h"
#include "saracast/sender.h"

namespace saracast::cli {
namespace {

// Keeps --report current, if there is one.
class Reporter {
 public:
  Reporter(Console& console, const std::string& path, std::string channel)
      : channel_(std::move(channel)),
        render_(path.ends_with(".html") || path.ends_with(".htm") ? report_html : report_json) {
    if (!path.empty()) file_.emplace(console, path, std::chrono::seconds(5));
  }

  void record(const Event& event) { history_.record(event); }

  void update(const SendStatus& status) {
    if (!file_) return;
    history_.record(status);
    if (file_->due()) file_->update(render_({channel_, true, {.status = status}, history_}));
  }

  bool finish(const Outcome<SendStatus>& outcome) {
    history_.record(outcome.status);
    return !file_ || file_->finish(render_({channel_, false, outcome, history_}));
  }

 private:
  std::string channel_;
  std::string (*render_)(const Report&);
  History history_;
  std::optional<StatusFile> file_;
};

std::string send_summary(const SendStatus& status, bool one_way) {
  const std::string sent =
      fmt::format("Sent {} in {}", format_bytes(status.sent_bytes), format_seconds(status.seconds));
  if (one_way) return fmt::format("{}, {}", sent, counted(status.cycles, "whole cycle"));
  return fmt::format("{}, {} of it repair. Receivers: {}", sent, format_share(repair_share(status)),
                     receiver_counts(status));
}

int show_plan(Console& console, const SendOptions& options) {
  const SendPlan plan = plan_send(options);
  std::uint64_t bytes = 0;
  std::uint64_t new_files = 0;
  for (const SendPlan::File& file : plan.files) {
    bytes += file.bytes;
    new_files += file.is_new;
    console.print(fmt::format("{:11} {:>8}  {}", file.is_new ? "new" : "sent before",
                              format_bytes(file.bytes), file.name));
    console.result("planned-file",
                   Json().add("name", file.name).add("bytes", file.bytes).add("new", file.is_new));
  }
  for (const FileFailed& failure : plan.failures) narrate(console, failure, {});

  // Without --rate the network decides, so the time is only an example.
  const std::uint64_t rate = options.rate ? options.rate : 1'000'000'000;
  const double seconds = 8 * static_cast<double>(plan.wire_bytes) / static_cast<double>(rate);
  console.print(fmt::format("{} ({} new), {}. A cycle is about {} on the wire: {} at {}{}.",
                            counted(plan.files.size(), "file"), new_files, format_bytes(bytes),
                            format_bytes(plan.wire_bytes), format_seconds(seconds), format_rate(rate),
                            options.rate ? "" : ", for example"));
  Json totals;
  totals.add("files", plan.files.size())
      .add("new_files", new_files)
      .add("bytes", bytes)
      .add("wire_bytes", plan.wire_bytes);
  console.result("plan", options.rate ? totals.add("seconds", seconds) : totals.add_null("seconds"));
  return plan.failures.empty() ? kExitDone : kExitFailed;
}

int run_send(const Arguments& arguments) {
  const SendOptions options = read_send_options(arguments);
  Console console(arguments);
  if (arguments.flag("dry-run")) return show_plan(console, options);

  Monitor<SendStatus> monitor(console, arguments, options.channel);
  Reporter reporter(console, arguments.text("report"), options.channel);
  Callbacks<SendStatus> callbacks;
  callbacks.on_event = [&](const Event& event) {
    narrate(console, event, "Sending to");
    reporter.record(event);
  };
  callbacks.on_progress = [&](const SendStatus& status) {
    monitor.update(status);
    reporter.update(status);
  };
  Sender sender(options, callbacks);
  const Interrupts interrupts([&] { sender.stop(); });
  const Outcome<SendStatus> outcome = sender.run();
  const bool reported = reporter.finish(outcome);
  const int status = monitor.finish(outcome, send_summary(outcome.status, options.one_way));
  return reported ? status : kExitFailed;
}

}  // namespace

Command send_command() {
  return {
      "send",
      "send files and folders to every receiver on a group",
      "Sends files, folders and links to a group, and repairs what receivers lose. It ends when the expected "
      "receivers have confirmed; with --cycles, after that many; otherwise when requests have died down. "
      "What "
      "an earlier run sent is only announced, and goes again if a receiver asks for it.",
      {{"path", "PATH",
        "What to send. As in rsync, data/ sends what is in the folder and data the folder itself.",
        Count::kMany}},
      send_options(),
      {{"Push a folder to 20 machines, and give up after ten minutes:",
        "saracast send release/ --expect 20 --timeout 10m --report push.html"},
       {"Keep mirrors current:", "saracast send data/ --watch"},
       {"Broadcast over a link with no way back:",
        "saracast send data/ --one-way --rate 8M --redundancy 23% --cycles forever"}},
      run_send,
  };
}

}  // namespace saracast::cli
