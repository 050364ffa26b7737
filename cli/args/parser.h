#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/args/arguments.h"
#include "cli/args/command.h"

namespace saracast::cli {

// Reads the words after the command's name, and the file that --config names. Gives nothing if they ask for
// help, and throws std::invalid_argument if they are wrong.
std::optional<Arguments> parse_arguments(const Command& command, const std::vector<std::string>& words);

}  // namespace saracast::cli
