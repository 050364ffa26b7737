// get, put, ls and rm: one session with a peer.
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <ctime>

#include "cli/args/values.h"
#include "cli/commands/commands.h"
#include "cli/commands/interrupts.h"
#include "cli/commands/peer_options.h"
#include "cli/output/live_view.h"
#include "cli/output/narrate.h"
#include "cli/output/text.h"

namespace saracast::cli {
namespace {

using TransferAction = TransferOptions::Action;

TransferOptions read_transfer_options(const Arguments& arguments, TransferAction action) {
  TransferOptions options;
  const std::uint16_t port = read_peer_options(arguments, options);
  const RemotePath remote = arguments.get("remote", parse_remote_path).value_or(RemotePath{});
  options.action = action;
  options.peer = fmt::format("{}:{}", remote.host, port);
  options.path = remote.path;
  options.local = arguments.text(action == TransferAction::kPut ? "file" : "dest");
  if (options.local == "-")
    options.descriptor = action == TransferAction::kPut ? STDIN_FILENO : STDOUT_FILENO;
  if (options.descriptor == STDOUT_FILENO && (arguments.flag("json") || arguments.has("exec")))
    throw std::invalid_argument("a get to standard output goes with neither --json nor --exec");
  options.source_port = arguments.get("source-port", number_in<std::uint16_t>(1)).value_or(0);
  options.remove_source = arguments.flag("remove-source");
  options.blind = arguments.flag("blind");
  options.bundle = arguments.flag("bundle");
  options.unreliable = arguments.flag("unreliable");
  options.cycles = arguments.get("cycles", number_in<std::uint64_t>(1)).value_or(1);
  return options;
}

Json transfer_json(const TransferStatus& status) {
  Json json;
  status.size ? json.add("size", *status.size) : json.add_null("size");
  return json.add("seconds", status.seconds)
      .add("bytes", status.bytes)
      .add("resumed_bytes", status.resumed_bytes)
      .add("lost_bytes", status.lost_bytes)
      .add("sent_bytes", status.sent_bytes)
      .add("received_bytes", status.received_bytes);
}

// Passes a transfer's status on to the live view and the JSON events.
class TransferMonitor {
 public:
  explicit TransferMonitor(Console& console) : console_(console) {}

  void operator()(const TransferStatus& status) {
    if (console_.progress_due()) console_.event("progress", transfer_json(status));
    const std::uint64_t moved = status.sent_bytes + status.received_bytes;
    const auto rate = static_cast<std::uint64_t>(8 * static_cast<double>(moved - moved_) /
                                                 std::max(status.seconds - seconds_, 1e-3));
    moved_ = moved;
    seconds_ = status.seconds;
    if (!console_.live() || status.bytes == 0) return;
    if (!status.size)
      return console_.show({{fmt::format("{}  {}", format_bytes(status.bytes), format_rate(rate))}});
    const double progress = static_cast<double>(status.bytes) / static_cast<double>(*status.size);
    console_.show(
        {progress_row(progress, rate, time_left_.update(status.seconds, progress), Console::size().columns)});
  }

 private:
  Console& console_;
  TimeLeft time_left_;
  std::uint64_t moved_ = 0;
  double seconds_ = 0;
};

void print_entry(Console& console, const RemoteEntry& entry) {
  constexpr std::array<std::string_view, 4> kKinds{"file", "folder", "special", "bundle"};
  const std::string_view kind = kKinds[static_cast<std::size_t>(entry.kind)];
  std::tm parts{};
  std::array<char, 32> time{};
  const std::time_t modified = entry.modified;
  std::strftime(time.data(), time.size(), "%FT%TZ", gmtime_r(&modified, &parts));
  console.print(fmt::format("{:<7} {:>13} {} {}", kind, entry.bytes, time.data(), entry.name));
  if (console.json())
    console.result("entry", Json()
                                .add("name", entry.name)
                                .add("kind", kind)
                                .add("bytes", entry.bytes)
                                .add("modified", entry.modified));
}

std::string transfer_summary(const TransferOptions& options, const TransferStatus& status) {
  if (options.action == TransferAction::kRemove) return options.path + " is gone";
  std::string summary = fmt::format("{} {} in {}",
                                    options.action == TransferAction::kGet ? "Got"
                                    : options.one_way                      ? "Sent"
                                                                           : "Put",
                                    format_bytes(status.bytes), format_seconds(status.seconds));
  if (!status.local.empty()) summary += " as " + status.local;
  if (status.resumed_bytes > 0)
    summary += fmt::format("; {} was here already", format_bytes(status.resumed_bytes));
  if (status.lost_bytes > 0)
    summary += fmt::format("; {} was lost on the way", format_bytes(status.lost_bytes));
  return summary;
}

int run_session(const Arguments& arguments, TransferAction action) {
  const TransferOptions options = read_transfer_options(arguments, action);
  const std::string command = arguments.text("exec");
  Console console(arguments);
  HookRunner hooks(console);
  Callbacks<TransferStatus> callbacks;
  callbacks.on_progress = TransferMonitor(console);
  callbacks.on_event = [&](const Event& event) {
    narrate(console, event, "");
    if (const auto* file = std::get_if<FilePublished>(&event); file && !command.empty())
      hooks.add(peer_hook(command, file->name.starts_with('/') ? "/" : ".", *file));
  };
  Transfer transfer(options, callbacks);
  const Interrupts interrupts([&] { transfer.stop(); });
  const Outcome<TransferStatus> outcome = transfer.run();
  console.show({});
  const bool hook_failed = hooks.finish() > 0;
  for (const RemoteEntry& entry : outcome.status.entries) print_entry(console, entry);
  if (!outcome.delivered) {
    console.say(Level::kError, fmt::format("{}: {}", arguments.text("remote"), outcome.reason));
  } else if (action != TransferAction::kList) {
    console.say(Level::kInfo, transfer_summary(options, outcome.status));
  }
  console.result("finished", Json()
                                 .add("delivered", outcome.delivered)
                                 .add("reason", outcome.reason)
                                 .add_all(transfer_json(outcome.status)));
  return outcome.delivered && !hook_failed ? kExitDone : kExitFailed;
}

Options transfer_options(const Options& own) {
  return joined({own,
                 {{"source-port", "N", "Send from this UDP port, for a peer that answers only to 7542."}},
                 peer_options()});
}

Command get_command() {
  return {"get",
          "fetch a file or stream from a Saratoga peer",
          "Fetches one file, verifies its checksum, and only then gives it its name. An interrupted get goes "
          "on where it "
          "was, unless the file has changed. With no path, the peer chooses the file.",
          {{"remote", "HOST:PATH", "The peer, with an IPv6 address in brackets, and the file there."},
           {"dest", "DEST", "A file, a folder, or - for standard output. Default: the current folder.",
            Count::kOptional}},
          transfer_options({
              {"remove-source", "", "Have the peer delete its file once this copy is verified."},
              {"exec", "COMMAND", "Run this for the file, as serve does. If it fails, the exit status is 1."},
          }),
          {{"Fetch one file:", "saracast get station:images/pass-17.raw"},
           {"Take whatever has waited longest:", "saracast get station: inbox/ --remove-source"}},
          [](const Arguments& arguments) { return run_session(arguments, TransferAction::kGet); }};
}

Command put_command() {
  const Options own{
      {"blind", "", "Send without asking first. A put to a group, or one-way, always does."},
      {"one-way", "", "Expect no answer. Needs --rate."},
      {"cycles", "N", "Send a one-way put this many times. Default: 1."},
      {"remove-source", "", "Delete FILE once the peer has verified its copy."},
      {"bundle", "", "Mark the file as a DTN bundle."},
      {"unreliable", "",
       "The content tolerates errors: it goes without a checksum, by UDP-Lite if it can, and a stream's "
       "losses are not sent again."},
  };
  return {"put",
          "send a file or stream to a Saratoga peer",
          "Sends one file, or a stream from a pipe, to a peer that runs serve --writable, or to all such "
          "peers on a group. "
          "An interrupted put of a file goes on where it was.",
          {{"file", "FILE", "The file, or - for standard input."},
           {"remote", "HOST[:PATH]",
            "The peer or group, and the name there. A path that ends in a slash is a folder."}},
          transfer_options(joined({own, peer_sending_options()})),
          {{"Send one file:", "saracast put plan.txt station:uplink/"},
           {"Send what a pipe gives:", "saracast put - station:logs.tar"},
           {"Send to every server on the network:", "saracast put plan.txt 224.0.0.108 --blind"}},
          [](const Arguments& arguments) { return run_session(arguments, TransferAction::kPut); }};
}

Command ls_command() {
  return {"ls",
          "list a folder of a Saratoga peer",
          "Prints the kind, size, time of last modification (UTC) and name of each entry.",
          {{"remote", "HOST[:PATH]", "The peer, and a folder or file there."}},
          transfer_options({}),
          {{"See what is waiting:", "saracast ls station:images"}},
          [](const Arguments& arguments) { return run_session(arguments, TransferAction::kList); }};
}

Command rm_command() {
  return {"rm",
          "delete a file of a Saratoga peer",
          "Deletes a file, link or empty folder at a peer that runs serve --allow-delete. It succeeds also "
          "if there was "
          "no such file.",
          {{"remote", "HOST:PATH", "The peer, and the file there."}},
          transfer_options({}),
          {{"Clear a file:", "saracast rm station:images/pass-17.raw"}},
          [](const Arguments& arguments) { return run_session(arguments, TransferAction::kRemove); }};
}

}  // namespace

std::vector<Command> peer_commands() {
  return {serve_command(), get_command(), put_command(), ls_command(), rm_command(), peers_command()};
}

}  // namespace saracast::cli
