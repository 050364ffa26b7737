#include <algorithm>

#include "carousel/send/settings.h"
#include "carousel/source/catalog_publisher.h"
#include "saracast/sender.h"

namespace saracast {
namespace {

std::uint64_t estimate_wire_bytes(const carousel::Instance& instance, const SendOptions& options) {
  // IPv4, UDP and DATA headers, and a seal's nonce and tag; and a METADATA packet for each object.
  const double header_bytes = options.network.key_file.empty() ? 40 : 72;
  constexpr std::uint64_t kMetadataBytes = 80;
  const double packet_bytes = options.network.mtu > 0 ? options.network.mtu : 1500;
  std::uint64_t bytes = instance.cid.size();
  for (const carousel::PlannedObject& object : instance.objects)
    bytes += (object.bytes + kMetadataBytes) * object.weight;
  const double expansion =
      (1 + carousel::redundancy_of(options)) * packet_bytes / (packet_bytes - header_bytes);
  return static_cast<std::uint64_t>(static_cast<double>(bytes) * expansion);
}

}  // namespace

SendPlan plan_send(const SendOptions& options) {
  carousel::check_send_options(options);
  const auto publisher =
      carousel::publishing::open_in_real_world(options, carousel::Database::Access::kReadOnly);
  carousel::Refresh refresh = publisher->refresh(true);
  SendPlan plan{.failures = std::move(refresh.failures),
                .wire_bytes = estimate_wire_bytes(*refresh.instance, options)};
  for (const auto& parcel : publisher->catalog().parcels) {
    const bool is_new = !parcel->all_sent();
    for (const auto& item : parcel->items) {
      plan.files.push_back(
          {item.name, item.stat.kind == carousel::FileKind::kFile ? item.stat.size : 0, is_new});
    }
  }
  std::sort(plan.files.begin(), plan.files.end(),
            [](const auto& a, const auto& b) { return a.name < b.name; });
  return plan;
}

}  // namespace saracast
