// The texts of --help, and the parts that the manual shares with them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/args/command.h"

namespace saracast::cli {

inline constexpr std::string_view kProgramSummary = "send files to many machines at once, by multicast";
inline constexpr std::string_view kExitStatusHelp =
    "The exit status is 0 if all that was asked for was done, 1 if not, and 2 for a wrong call.";

// An operand or option with its explanation, such as "--rate RATE".
struct HelpEntry {
  std::string term;
  std::string text;
};

std::vector<HelpEntry> help_entries(const Command& command);
// "saracast send PATH... [OPTION]..."
std::string usage_line(const Command& command);

std::string program_help(const std::vector<Command>& commands);
std::string command_help(const Command& command);

}  // namespace saracast::cli
