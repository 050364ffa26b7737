#include "tests/support/sim_network.h"

namespace saracast::testing {
namespace {

constexpr std::uint32_t kFirstSimAddress = 0x0A000001;
// The least time between two polls by a timer, so that a node whose deadline stays in the past still lets
// time pass.
constexpr Duration kSimTick = 20us;

}  // namespace

std::size_t SimNetwork::add_site(SimSite site) {
  sites_.push_back({.config = std::move(site)});
  return sites_.size() - 1;
}

SimNetwork::Host& SimNetwork::add_host(std::size_t site, double loss) {
  const auto address = static_cast<std::uint32_t>(kFirstSimAddress + hosts_.size());
  hosts_.push_back({.endpoint = transport::Endpoint::v4(address, 40000), .loss = loss, .site = site});
  sites_[site].hosts.push_back(&hosts_.back());
  return hosts_.back();
}

SimNetwork::Host* SimNetwork::host_at(const transport::Endpoint& endpoint) {
  const std::size_t index = ByteReader(ByteView(endpoint.address).last(4)).u32() - kFirstSimAddress;
  return index < hosts_.size() && hosts_[index].endpoint == endpoint ? &hosts_[index] : nullptr;
}

void SimNetwork::attach(Host& host, SimNode* node) {
  host.node = node;
  ++host.endpoint.port;
  wake(host);
}

void SimNetwork::at(Time when, std::function<void()> action) {
  actions_.push({when, order_++, std::move(action)});
}

void SimNetwork::set_alarm(Host& host, Time when) {
  if (when >= host.alarm) return;
  host.alarm = when;
  at(when, [this, &host] {
    if (host.alarm != now_) return;
    host.alarm = kNever;
    poll(host);
  });
}

void SimNetwork::poll(Host& host) {
  if (host.node == nullptr) return;
  host.node->poll_transmit(now_, outbox_);
  for (const transport::Outbox::Datagram& datagram : outbox_.datagrams()) {
    const ByteView bytes = outbox_.bytes(datagram);
    host.sent_bytes += bytes.size() + kGroup.header_bytes();
    ++host.sent_packets;
    if (tap) tap(host, bytes);
    if (host.partitioned) continue;
    const auto packet = std::make_shared<const Packet>(
        Packet{&host, host.endpoint, datagram.to, Bytes(bytes.begin(), bytes.end())});
    cross(sites_[host.site].config.up, sites_[host.site].up, *packet, [this, packet] { fan_out(packet); });
  }
  outbox_.clear();
  set_alarm(host, std::max(host.node->deadline(), now_ + kSimTick));
}

void SimNetwork::cross(const SimPath& path, Lane& lane, const Packet& packet,
                       const std::function<void()>& arrive) {
  Time leaves = now_;
  if (path.bits_per_second > 0) {
    if (lane.free_at > now_ + path.queue) return;
    const auto bits = static_cast<double>(8 * (packet.bytes.size() + kGroup.header_bytes()));
    leaves = lane.free_at = std::max(lane.free_at, now_) + from_seconds(bits / path.bits_per_second);
  }
  // Gilbert's model: two states, in one of which everything is lost.
  const double recovery = path.burst_packets > 1 ? 1 / path.burst_packets : 1 - path.loss;
  lane.in_burst =
      path.loss > 0 && random_.chance(lane.in_burst ? 1 - recovery : recovery * path.loss / (1 - path.loss));
  if (lane.in_burst || (path.drop && path.drop(now_, packet.bytes))) return;
  for (int copies = random_.chance(path.duplication) ? 2 : 1; copies > 0; --copies) {
    at(leaves + path.delay + scaled(path.jitter, random_.fraction()), arrive);
  }
}

void SimNetwork::fan_out(const std::shared_ptr<const Packet>& packet) {
  if (packet->to != kGroup) {
    Host* host = host_at(packet->to);
    if (host == nullptr) return;
    Site& site = sites_[host->site];
    return cross(site.config.down, site.down, *packet, [this, host, packet] { deliver(*host, *packet); });
  }
  for (Site& site : sites_) {
    const auto arrive = [this, &site, packet] {
      for (Host* host : site.hosts) deliver(*host, *packet);
    };
    const Site& home = sites_[packet->sender->site];
    if (site.config.local && &site == &home) {
      arrive();
    } else if (home.config.multicast_out) {
      cross(site.config.down, site.down, *packet, arrive);
    }
  }
}

void SimNetwork::deliver(Host& host, const Packet& packet) {
  if (host.node == nullptr || host.partitioned || &host == packet.sender || random_.chance(host.loss)) return;
  host.node->handle_packet(now_, packet.from, packet.bytes);
  poll(host);
}

bool SimNetwork::run_until(const std::function<bool()>& done, Duration limit) {
  const Time end = now_ + limit;
  while (!done()) {
    if (actions_.empty() || actions_.top().when > end) {
      now_ = end;
      return false;
    }
    const Action action = actions_.top();
    actions_.pop();
    now_ = std::max(now_, action.when);
    action.run();
  }
  return true;
}

void SimExecutor::post(Job work, Job done) {
  free_at_ = std::max(free_at_, network_.now()) + job_time_;
  network_.at(free_at_, [alive = std::weak_ptr(alive_), work = std::move(work), done = std::move(done)] {
    if (alive.expired()) return;
    work();
    done();
  });
}

}  // namespace saracast::testing
