#pragma once

#include "cli/args/arguments.h"
#include "cli/args/command.h"
#include "saracast/options.h"

namespace saracast::cli {

Options send_options();
SendOptions read_send_options(const Arguments& arguments);

}  // namespace saracast::cli
