#include "tests/sim/crowd.h"

namespace saracast::testing {
namespace {

constexpr std::uint32_t kCrowdFirstToi = 5000;
constexpr double kSlowDiskQueueBytes = 8 * kMiB;

std::shared_ptr<const transport::SessionBytes> blank_object(std::size_t bytes) {
  return std::make_shared<const transport::SessionBytes>(
      transport::SessionBytes{Buffer::copy_of(Bytes(bytes)), 0, 200});
}

transport::SenderSettings on_sim_network(transport::SenderSettings settings, std::uint64_t seed) {
  settings.group = SimNetwork::kGroup;
  settings.seed = seed;
  return settings;
}

}  // namespace

Crowd::Listener::Listener(Crowd& crowd, SimNetwork::Host& on, transport::ReceiverSettings settings)
    : host(on), crowd_(crowd), engine_(std::move(settings), *this) {
  crowd.network.attach(host, this);
}

std::uint64_t Crowd::Listener::room() const {
  const double queued = std::max(0.0, to_seconds(disk_free_at_ - crowd_.network.now())) * disk_rate;
  return static_cast<std::uint64_t>(std::max(0.0, kSlowDiskQueueBytes - queued));
}

void Crowd::Listener::add_data(transport::SessionKey /*key*/, std::uint64_t /*offset*/, ByteView bytes) {
  if (disk_rate <= 0) return;
  disk_free_at_ = std::max(disk_free_at_, crowd_.network.now()) +
                  from_seconds(static_cast<double>(bytes.size()) / disk_rate);
}

void Crowd::Listener::poll_transmit(Time now, transport::Outbox& outbox) {
  for (const transport::SessionKey key : std::exchange(examined_, {})) {
    if (transport::Source* source = engine_.find(key.source)) source->handle_examined(key.toi, true);
  }
  for (const transport::SessionKey key : std::exchange(completed_, {})) {
    held_.add(raw(key.toi));
    transport::Source* source = engine_.find(key.source);
    if (source == nullptr) continue;
    RangeSet wanted = crowd_.sessions_;
    wanted.remove(held_);
    if (key.toi == crowd_.cid_)
      source->handle_listing(now, {.cid = key.toi, .sessions = crowd_.sessions_, .wanted = wanted});
    source->handle_settled(now, RangeSet({raw(key.toi), raw(key.toi) + 1ULL}), true);
    if (!wanted.empty() || !source->table().listed_cid()) continue;
    source->handle_finished(now, crowd_.cid_, "");
    if (finished_at == kNever) ++crowd_.finished_;
    finished_at = std::min(finished_at, now);
  }
  engine_.poll_transmit(now, outbox);
}

void Crowd::SenderNode::poll_transmit(Time now, transport::Outbox& outbox) {
  crowd.sender.poll_transmit(now, outbox);
  while (const auto load = crowd.sender.poll_load()) {
    crowd.network.at(now + 100us, [&owner = crowd, load = *load] {
      owner.sender.handle_loaded(transport::finish_load(load, owner.object_));
      owner.network.wake(owner.sender_host);
    });
  }
  crowd.sender.take_offered();
  crowd.sender.take_changed_members();
}

Crowd::Crowd(std::uint64_t seed, transport::SenderSettings settings, std::uint32_t objects,
             std::size_t object_bytes)
    : network(seed),
      sender_host(network.add_host()),
      sender(on_sim_network(std::move(settings), seed), network.now()),
      began(network.now()),
      content_bytes(static_cast<double>(objects * object_bytes)),
      object_(blank_object(object_bytes)),
      cid_(Toi{kCrowdFirstToi + objects}),
      sessions_(Range{kCrowdFirstToi, kCrowdFirstToi + objects}) {
  transport::Programme programme{.cid = cid_, .cid_bytes = blank_object(250)};
  for (std::uint32_t n = 0; n < objects; ++n)
    programme.sessions.push_back({Toi{kCrowdFirstToi + n}, object_bytes});
  sender.set_programme(network.now(), programme);
  network.attach(sender_host, &sender_node_);
}

Crowd::Listener& Crowd::add_listener(std::size_t site, double loss, transport::RequestRoute route) {
  return listeners.emplace_back(*this, network.add_host(site, loss),
                                transport::ReceiverSettings{.group = SimNetwork::kGroup,
                                                            .seed = network.random().next(),
                                                            .name = "r" + std::to_string(listeners.size()),
                                                            .socket_bytes = 4 * kMiB,
                                                            .one_way = sender.settings().one_way,
                                                            .route = route});
}

void Crowd::add_listeners(std::size_t count, std::size_t site, double loss, transport::RequestRoute route) {
  for (std::size_t n = 0; n < count; ++n) add_listener(site, loss, route);
}

bool Crowd::run_to_end(Duration limit) {
  return network.run_until([this] { return sender.ended(); }, limit);
}

bool Crowd::run_until_all_finished(Duration limit) {
  return network.run_until([this] { return all_finished(); }, limit);
}

double Crowd::feedback() const {
  double bytes = 0;
  for (const Listener& listener : listeners) bytes += static_cast<double>(listener.host.sent_bytes);
  return bytes / static_cast<double>(sender_host.sent_bytes);
}

}  // namespace saracast::testing
