// Between the public API's words for the network and the transport's.
#pragma once

#include "saracast/events.h"
#include "saracast/options.h"
#include "transport/net/link.h"

namespace saracast::carousel {

// Parses the group and loads the key. Throws as parse_endpoint() and load_group_key() do.
transport::LinkOptions link_options(const NetworkOptions& network, transport::LinkOptions::Role role);

Notice to_notice(const transport::LinkNotice& notice);
inline bool is_about_keys(const Notice& notice) { return notice.code.ends_with("-key"); }

}  // namespace saracast::carousel
