#include "carousel/network.h"

#include "carousel/keys/key_files.h"
#include "transport/net/address.h"

namespace saracast::carousel {

transport::LinkOptions link_options(const NetworkOptions& network, transport::LinkOptions::Role role) {
  transport::LinkOptions options{.role = role,
                                 .remote = transport::parse_endpoint(network.group),
                                 .interface = network.interface,
                                 .ttl = network.ttl,
                                 .mtu = network.mtu,
                                 .dscp = network.dscp};
  if (!network.key_file.empty()) options.key = load_group_key(network.key_file);
  return options;
}

Notice to_notice(const transport::LinkNotice& notice) {
  using Level = transport::LinkNotice::Level;
  static_assert(static_cast<Notice::Level>(Level::kDetail) == Notice::Level::kDetail &&
                static_cast<Notice::Level>(Level::kError) == Notice::Level::kError);
  return {static_cast<Notice::Level>(notice.level), notice.code, notice.text};
}

}  // namespace saracast::carousel
