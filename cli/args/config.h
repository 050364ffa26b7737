#pragma once

#include <string>
#include <string_view>

#include "cli/args/arguments.h"
#include "cli/args/command.h"

namespace saracast::cli {

// Reads a JSON object whose keys are the names of the command's options and operands. Throws
// std::invalid_argument, naming `path` and the line.
Arguments parse_config(const Command& command, const std::string& text, std::string_view path);

}  // namespace saracast::cli
