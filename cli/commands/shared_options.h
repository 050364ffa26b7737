// Options that several commands take, each group with the function that reads it.
#pragma once

#include "cli/args/arguments.h"
#include "cli/args/command.h"
#include "saracast/options.h"

namespace saracast::cli {

// --group, --interface, --key, --ttl, --mtu and --dscp.
Options network_options();
NetworkOptions read_network_options(const Arguments& arguments);

// The network options, and --channel, --one-way, --include, --exclude, --timeout and --metrics.
Options carousel_options();
void read_carousel_options(const Arguments& arguments, CarouselOptions& options);

// --config, which the parser reads, and the console's options.
Options general_options();

}  // namespace saracast::cli
