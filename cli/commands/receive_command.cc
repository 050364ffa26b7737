#include <fmt/core.h>

#include "cli/commands/commands.h"
#include "cli/commands/hooks.h"
#include "cli/commands/interrupts.h"
#include "cli/commands/monitor.h"
#include "cli/commands/shared_options.h"
#include "cli/output/narrate.h"
#include "cli/output/text.h"
#include "saracast/receiver.h"

namespace saracast::cli {
namespace {

Options receive_options() {
  return joined({
      {
          {"name", "NAME", "How senders list this receiver. Default: the host's name."},
          {"follow", "", "Stay for further instances."},
          {"delete", "", "Remove files that a carousel delivered and no longer lists, unless changed here."},
          {"source", "ADDR", "Hear only the sender with this address, by a source-specific join."},
          {"feedback", "multicast|unicast",
           "Where requests for repair go. Default: multicast, or unicast if the sender doesn't hear those or "
           "with --source."},
          {"trust", "FILE", "Accept only what is signed by the owner of this public key.", Count::kMany},
          {"exec", "COMMAND",
           "Run this for each published file: a shell line that finds the file's path in $1, or a program, "
           "which gets it as its argument."},
          {"exec-instance", "COMMAND", "The same for each whole instance, with the folder's path."},
      },
      carousel_options(),
      general_options(),
  });
}

ReceiveOptions read_receive_options(const Arguments& arguments) {
  ReceiveOptions options;
  read_carousel_options(arguments, options);
  options.dir = arguments.text("dir");
  options.name = arguments.text("name");
  options.follow = arguments.flag("follow");
  options.delete_withdrawn = arguments.flag("delete");
  options.source = arguments.text("source");
  options.feedback = arguments.get("feedback", [](std::string_view word) {
    return word == "unicast" ? Feedback::kUnicast : Feedback::kMulticast;
  });
  options.trust_files = arguments.list("trust");
  return options;
}

std::string receive_summary(const ReceiveStatus& status, std::uint64_t failed_hooks) {
  std::string summary = fmt::format(
      "Published {} ({}) in {}, at {} loss", counted(status.published_files, "file"),
      format_bytes(status.published_bytes), format_seconds(status.seconds), format_share(status.loss));
  if (status.removed_files > 0) summary += fmt::format("; {} removed", counted(status.removed_files, "file"));
  if (status.failed_files > 0) summary += fmt::format("; {} failed", counted(status.failed_files, "file"));
  if (failed_hooks > 0) summary += fmt::format("; {} failed", counted(failed_hooks, "command"));
  return summary;
}

int run_receive(const Arguments& arguments) {
  const ReceiveOptions options = read_receive_options(arguments);
  const std::string file_command = arguments.text("exec");
  const std::string instance_command = arguments.text("exec-instance");
  Console console(arguments);
  Monitor<ReceiveStatus> monitor(console, arguments, options.channel);
  HookRunner hooks(console);
  Callbacks<ReceiveStatus> callbacks;
  callbacks.on_event = [&](const Event& event) {
    narrate(console, event, "Listening to");
    if (const auto* file = std::get_if<FilePublished>(&event); file && !file_command.empty()) {
      hooks.add(file_hook(file_command, options.dir, *file));
    }
    if (const auto* instance = std::get_if<InstanceWhole>(&event); instance && !instance_command.empty()) {
      hooks.add(instance_hook(instance_command, options.dir, *instance));
    }
  };
  callbacks.on_progress = [&](const ReceiveStatus& status) { monitor.update(status); };
  Receiver receiver(options, callbacks);
  const Interrupts interrupts([&] { receiver.stop(); });
  const Outcome<ReceiveStatus> outcome = receiver.run();
  console.show({});
  return monitor.finish(outcome, receive_summary(outcome.status, hooks.finish()));
}

}  // namespace

Command receive_command() {
  return {
      "receive",
      "receive what is sent to a group into a folder",
      "Receives a channel's carousels into a folder, and ends when it holds all of a complete instance. A "
      "file "
      "appears under its name only whole, verified and synced. Partial data is kept in DIR/.saracast, so "
      "that "
      "an interrupted run goes on where it was.",
      {{"dir", "DIR", "The folder to fill. It is made if it is missing."}},
      receive_options(),
      {{"Receive one delivery:", "saracast receive /srv/data"},
       {"Keep an exact mirror of what one publisher signs:",
        "saracast receive /srv/data --follow --delete --trust publisher.pub"},
       {"Act on each file as it arrives:", R"(saracast receive inbox --follow --exec 'sha256sum "$1"')"}},
      run_receive,
  };
}

}  // namespace saracast::cli
