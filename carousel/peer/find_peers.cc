#include <algorithm>
#include <map>

#include "carousel/network.h"
#include "saracast/peer.h"
#include "transport/net/address.h"
#include "transport/wire/beacon.h"
#include "transport/wire/request.h"

namespace saracast {
namespace {

constexpr int kPeerQuestions = 8;
constexpr std::size_t kMostListedPeers = 65536;

PeerInfo peer_info(const transport::Endpoint& from, const transport::Beacon& beacon) {
  const transport::Capabilities& can = beacon.capabilities;
  PeerInfo info{.address = transport::to_string(from),
                .name = beacon.identifier,
                .sends = can.sending == transport::Readiness::kWilling,
                .receives = can.receiving == transport::Readiness::kWilling,
                .streams = can.streams,
                .bundles = can.bundles,
                .udp_lite = can.udp_lite,
                .descriptor_bits = static_cast<unsigned>(8 * width_bytes(can.widest))};
  if (beacon.free_kib) info.free_bytes = std::min(*beacon.free_kib, UINT64_MAX / kKiB) * kKiB;
  return info;
}

}  // namespace

std::vector<PeerInfo> find_peers(const NetworkOptions& network, std::chrono::milliseconds wait,
                                 const std::function<void(const Event&)>& on_event) {
  const auto tell = [&](const Event& event) {
    if (on_event) on_event(event);
  };
  std::map<transport::Endpoint, PeerInfo> found;
  const auto on_packet = [&](Time /*now*/, const transport::Endpoint& from, ByteView datagram) {
    const std::optional<transport::Beacon> beacon = transport::decode_beacon(datagram);
    if (beacon && found.size() < kMostListedPeers) found[from] = peer_info(from, *beacon);
  };
  transport::Loop loop;
  transport::Link link(loop, carousel::link_options(network, transport::LinkOptions::Role::kSender),
                       {.on_packet = on_packet, .on_notice = [&](const transport::LinkNotice& notice) {
                          tell(carousel::to_notice(notice));
                        }});
  tell(Started{link.interface(), transport::to_string(link.remote())});

  // A REQUEST for no action draws a BEACON from our servers. Other peers are heard when they send their own.
  int questions = 0;
  transport::Timer timer(loop, [&] {
    if (questions++ == kPeerQuestions) return loop.stop();
    transport::Outbox outbox;
    outbox.add(link.remote(), [](Bytes& out) { encode(transport::Request{}, out); });
    link.send(outbox);
    timer.arm(transport::now() + Duration(wait) / kPeerQuestions);
  });
  timer.arm(transport::now());
  loop.run();

  std::vector<PeerInfo> peers;
  peers.reserve(found.size());
  for (auto& entry : found) peers.push_back(std::move(entry.second));
  return peers;
}

}  // namespace saracast
