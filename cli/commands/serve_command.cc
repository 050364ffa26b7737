// serve, and peers, which finds those who run it.
#include <fmt/core.h>

#include "cli/args/values.h"
#include "cli/commands/interrupts.h"
#include "cli/commands/peer_options.h"
#include "cli/commands/shared_options.h"
#include "cli/output/narrate.h"
#include "cli/output/text.h"

namespace saracast::cli {
namespace {

ServeOptions read_serve_options(const Arguments& arguments) {
  ServeOptions options;
  options.port = read_peer_options(arguments, options);
  options.dir = arguments.text("dir");
  options.reply_port = arguments.get("reply-port", number_in<std::uint16_t>(1)).value_or(0);
  options.writable = arguments.flag("writable");
  options.allow_delete = arguments.flag("allow-delete");
  options.multicast = arguments.flag("multicast");
  options.unreliable = arguments.list("unreliable");
  options.name = arguments.text("name");
  options.beacon_interval =
      arguments.get("beacon-interval", parse_duration).value_or(options.beacon_interval);
  if (arguments.flag("no-beacons")) options.beacon_interval = {};
  return options;
}

void tell_of_start(Console& console, const ServeOptions& options, const Started& started) {
  std::string text = fmt::format("Serving {} on port {}", options.dir, options.port);
  if (!started.group.empty()) text += fmt::format(", and to {} on {}", started.group, started.interface);
  console.say(Level::kInfo, text);
  if (options.network.key_file.empty()) {
    console.say(Level::kInfo,
                fmt::format("Without --key, anyone who reaches the port may read{}{}",
                            options.writable ? ", write" : "", options.allow_delete ? ", delete" : ""));
  }
  console.event(
      "started",
      Json().add("interface", started.interface).add("group", started.group).add("port", options.port));
}

int run_serve(const Arguments& arguments) {
  const ServeOptions options = read_serve_options(arguments);
  const std::string command = arguments.text("exec");
  Console console(arguments);
  HookRunner hooks(console);
  Callbacks<ServeStatus> callbacks;
  callbacks.on_event = [&](const Event& event) {
    if (const auto* started = std::get_if<Started>(&event)) return tell_of_start(console, options, *started);
    // A stranger can make any number of sessions fail.
    if (const auto* notice = std::get_if<Notice>(&event); notice && notice->code == "session-failed")
      return console.notice(
          {console.rationed(notice->level, "sessions that failed"), notice->code, notice->text});
    narrate(console, event, "");
    if (const auto* file = std::get_if<FilePublished>(&event); file && !command.empty())
      hooks.add(peer_hook(command, options.dir, *file));
  };
  Server server(options, callbacks);
  const Interrupts interrupts([&] { server.stop(); });
  const ServeStatus status = server.run().status;
  hooks.finish();
  console.say(Level::kInfo,
              fmt::format("Completed {}; {} failed or refused", counted(status.completed_sessions, "session"),
                          status.failed_sessions));
  console.result("finished", Json()
                                 .add("delivered", true)
                                 .add("reason", "")
                                 .add("seconds", status.seconds)
                                 .add("completed_sessions", status.completed_sessions)
                                 .add("failed_sessions", status.failed_sessions)
                                 .add("sent_bytes", status.sent_bytes)
                                 .add("received_bytes", status.received_bytes));
  return kExitDone;
}

void print_peer(Console& console, const PeerInfo& peer) {
  std::string text = fmt::format("{}  {}  {}-bit", peer.address, peer.name, peer.descriptor_bits);
  Json json =
      Json().add("address", peer.address).add("name", peer.name).add("descriptor_bits", peer.descriptor_bits);
  for (const auto& [word, can] : {std::pair{"sends", peer.sends},
                                  {"receives", peer.receives},
                                  {"streams", peer.streams},
                                  {"bundles", peer.bundles},
                                  {"udp_lite", peer.udp_lite}}) {
    if (can) text += ", " + replaced(word, "udp_lite", "UDP-Lite");
    json.add(word, can);
  }
  if (peer.free_bytes) text += fmt::format("; {} free", format_bytes(*peer.free_bytes));
  peer.free_bytes ? json.add("free_bytes", *peer.free_bytes) : json.add_null("free_bytes");
  console.print(text);
  console.result("peer", json);
}

int run_peers(const Arguments& arguments) {
  const auto wait = arguments.get("timeout", parse_duration).value_or(std::chrono::seconds(2));
  Console console(arguments);
  const std::vector<PeerInfo> peers = find_peers(
      read_network_options(arguments), wait, [&](const Event& event) { narrate(console, event, "Asking"); });
  for (const PeerInfo& peer : peers) print_peer(console, peer);
  const char* reason =
      peers.empty() ? "no peer answered: check the group, the interface, the firewall and the key" : "";
  if (peers.empty()) console.say(Level::kError, reason);
  console.result("finished", Json().add("delivered", !peers.empty()).add("reason", reason));
  return peers.empty() ? kExitFailed : kExitDone;
}

}  // namespace

Command serve_command() {
  const Options own{
      {"writable", "", "Accept puts, which may replace files."},
      {"allow-delete", "", "Accept rm, and get --remove-source."},
      {"multicast", "", "Move a file to the group when a second peer asks for it."},
      {"one-way", "", "Send nothing at all: only take one-way puts."},
      {"unreliable", "GLOB",
       "What matches tolerates errors: it goes without a checksum, by UDP-Lite if it can, and a pipe's "
       "losses are not sent again.",
       Count::kMany},
      {"exec", "COMMAND",
       "Run this for each file that is put: a shell line that finds the file's path in $1, or a program. "
       "SARACAST_BUNDLE is 1 for a bundle."},
      {"name", "NAME", "How peers and ping list this server. Default: the host's name."},
      {"beacon-interval", "DURATION", "How often to announce this server to the group. Default: 5s."},
      {"no-beacons", "", "Announce this server only when asked."},
      {"reply-port", "N", "Answer to this port, for a peer that sends from one port and listens on another."},
  };
  return {"serve",
          "let Saratoga peers get, list, put and delete files",
          "Serves a folder to any number of peers at once, over IPv4 and IPv6, until it is stopped. It is "
          "read-only "
          "unless told otherwise, and follows no symbolic link. A named pipe in the folder is served as a "
          "stream.",
          {{"dir", "DIR", "The folder to serve."}},
          joined({own, peer_sending_options(), peer_options()}),
          {{"Offer a folder for download:", "saracast serve /srv/data"},
           {"Let those who have the key fill it and clear it:",
            "saracast serve spool --writable --allow-delete --key group.key"}},
          run_serve};
}

Command peers_command() {
  return {"peers",
          "list the Saratoga peers on a group",
          "Asks the group who is there, and lists each peer whose BEACON it hears, with what that peer can "
          "do and its "
          "free space. Exits with 1 if there is none.",
          {},
          joined({{{"timeout", "DURATION", "How long to listen. Default: 2s."}},
                  network_options(),
                  general_options()}),
          {{"See who serves files on this network:", "saracast peers"}},
          run_peers};
}

}  // namespace saracast::cli
