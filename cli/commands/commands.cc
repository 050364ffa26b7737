#include "cli/commands/commands.h"

namespace saracast::cli {

std::vector<Command> all_commands() {
  std::vector<Command> commands{send_command(), receive_command()};
  for (const std::vector<Command>& group : {peer_commands(), tool_commands()}) {
    commands.insert(commands.end(), group.begin(), group.end());
  }
  return commands;
}

}  // namespace saracast::cli
