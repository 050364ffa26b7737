// What the commands of a Saratoga peer have in common.
#pragma once

#include "cli/args/arguments.h"
#include "cli/args/command.h"
#include "cli/commands/hooks.h"
#include "saracast/peer.h"

namespace saracast::cli {

// --port, --inactivity, --timeout, --descriptor-bits, and the network's and the general options.
Options peer_options();
// --rate and --checksum.
Options peer_sending_options();
// Reads both groups, and --one-way. Returns the port.
std::uint16_t read_peer_options(const Arguments& arguments, PeerOptions& options);

// HOST[:PATH], with an IPv6 address in brackets if a path follows.
struct RemotePath {
  std::string host;
  std::string path;
};
RemotePath parse_remote_path(std::string_view text);

// The run of --exec for a file in `dir`.
Hook peer_hook(const std::string& command, const std::string& dir, const FilePublished& file);

Command serve_command();
Command peers_command();

}  // namespace saracast::cli
