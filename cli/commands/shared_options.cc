#include "cli/commands/shared_options.h"

#include "cli/args/values.h"
#include "cli/output/console.h"

namespace saracast::cli {

Options network_options() {
  return {
      {"group", "ADDR[:PORT]",
       "The multicast, broadcast or unicast address, in brackets if it is IPv6. Default: 224.0.0.108:7542."},
      {"interface", "NAME", "The network interface. Default: the one that the routing table gives."},
      {"key", "FILE", "Encrypt and authenticate every packet with this group key."},
      {"ttl", "N", "The time to live of multicast packets. Default: 1, which no router passes."},
      {"mtu", "N", "The largest IP packet to send, in bytes. Default: the route's limit, up to 1500."},
      {"dscp", "N", "Mark packets with this DiffServ code point, from 0 to 63."},
  };
}

NetworkOptions read_network_options(const Arguments& arguments) {
  NetworkOptions network;
  network.group = arguments.text("group", network.group);
  network.interface = arguments.text("interface");
  network.key_file = arguments.text("key");
  network.ttl = arguments.get("ttl", number_in(0, 255)).value_or(network.ttl);
  network.mtu = arguments.get("mtu", number_in(576, 65535)).value_or(network.mtu);
  network.dscp = arguments.get("dscp", number_in(0, 63)).value_or(network.dscp);
  return network;
}

Options carousel_options() {
  return joined({
      {
          {"channel", "NAME", "Receivers take only the carousels of their channel. Default: default."},
          {"one-way", "", "Nothing travels from receiver to sender. Give it on both sides."},
          {"include", "GLOB",
           "Only what matches. A pattern with a slash is matched against the whole name, any other against "
           "each part of it.",
           Count::kMany},
          {"exclude", "GLOB", "Leave out what matches, even if it is included.", Count::kMany},
          {"timeout", "DURATION", "End after this long, such as 30s, 5m or 2h, done or not."},
          {"metrics", "FILE", "Keep this Prometheus text file current."},
      },
      network_options(),
  });
}

void read_carousel_options(const Arguments& arguments, CarouselOptions& options) {
  options.network = read_network_options(arguments);
  options.channel = arguments.text("channel", options.channel);
  options.one_way = arguments.flag("one-way");
  options.filter = {arguments.list("include"), arguments.list("exclude")};
  options.timeout = arguments.get("timeout", parse_duration);
}

Options general_options() {
  return joined({
      {{"config", "FILE", "Read options from this JSON file, by their names. The command line wins."}},
      console_options(),
  });
}

}  // namespace saracast::cli
