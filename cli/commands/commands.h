#pragma once

#include <vector>

#include "cli/args/command.h"

namespace saracast::cli {

Command send_command();
Command receive_command();
// serve, get, put, ls, rm and peers.
std::vector<Command> peer_commands();
// ping, keygen, inspect and verify.
std::vector<Command> tool_commands();

// In the order of the help.
std::vector<Command> all_commands();

}  // namespace saracast::cli
