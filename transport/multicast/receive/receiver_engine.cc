#include "transport/multicast/receive/receiver_engine.h"

#include "common/digest.h"

namespace saracast::transport {
namespace {

constexpr std::size_t kMostBindings = 256;
// Over all sources. The one with the most gives way.
constexpr std::size_t kMostOpenSessions = 2 * SessionTable::kMostOpen;
// After this long without a pulse, the port may have passed to a plain sender.
constexpr Duration kBindingLifetime = 30s;

// The port is left out: some senders use another for each packet.
CarouselId address_id(const Endpoint& from) { return CarouselId{short_digest(from.address)}; }

}  // namespace

ReceiverEngine::ReceiverEngine(ReceiverSettings settings, Sink& sink)
    : context_{.settings = std::move(settings), .sink = sink, .random = Random(0)} {
  context_.random = Random(context_.settings.seed);
  context_.id = ReceiverId{context_.random.next()};
}

Source* ReceiverEngine::find(CarouselId id) const {
  const auto found = sources_.find(id);
  return found == sources_.end() ? nullptr : found->second.get();
}

void ReceiverEngine::erase(CarouselId id) {
  Source* source = find(id);
  source->table().discard_all();
  std::erase_if(bindings_, [source](const auto& entry) { return entry.second.source == source; });
  sources_.erase(id);
  last_source_.reset();
}

Source& ReceiverEngine::find_or_add(CarouselId id) {
  if (Source* source = find(id)) return *source;
  if (sources_.size() >= kMostSources) {
    // One that has sent a CID is worth more than any that hasn't.
    const auto worth = [](const auto& entry) {
      return std::pair(entry.second->table().listed_cid().has_value(), entry.second->last_heard());
    };
    erase(std::min_element(sources_.begin(), sources_.end(), [&](const auto& a, const auto& b) {
            return worth(a) < worth(b);
          })->first);
  }
  return *sources_.emplace(id, std::make_unique<Source>(id, context_)).first->second;
}

Source* ReceiverEngine::source_at(Time now, const Endpoint& from) {
  if (last_source_ && last_source_->first == from) return last_source_->second;
  const auto bound = bindings_.find(from);
  const bool pulsing = bound != bindings_.end() && now - bound->second.last_pulse < kBindingLifetime;
  Source* source = pulsing ? bound->second.source : &find_or_add(address_id(from));
  last_source_ = {from, source};
  return source;
}

bool ReceiverEngine::handle_pulse(Time now, const Endpoint& from, ByteView datagram) {
  const std::optional<Pulse> pulse = decode_pulse(datagram);
  if (!pulse) return false;
  const bool ours = pulse->channel == context_.settings.channel;
  Source* source = ours ? &find_or_add(pulse->carousel) : nullptr;
  if (source != nullptr) {
    if (!source->would_follow(now, from, *pulse)) return false;
    // A carousel is heard from one endpoint at a time.
    const auto former = bindings_.find(source->endpoint());
    if (former != bindings_.end() && former->first != from && former->second.source == source)
      bindings_.erase(former);
    source->handle_pulse(now, from, *pulse, datagram.size());
  }

  const auto bound = bindings_.find(from);
  if (bound == bindings_.end() || now - bound->second.last_pulse >= kBindingLifetime) {
    // What came before this pulse was taken for a plain sender's.
    const CarouselId id = address_id(from);
    if (Source* plain = find(id); plain != nullptr && plain != source && plain->endpoint() == from) {
      if (source != nullptr) source->table().absorb(now, plain->table());
      erase(id);
    }
    if (bindings_.size() >= kMostBindings) {
      bindings_.erase(std::min_element(bindings_.begin(), bindings_.end(), [](const auto& a, const auto& b) {
        return a.second.last_pulse < b.second.last_pulse;
      }));
    }
  }
  bindings_[from] = {source, now};
  last_source_ = {from, source};
  if (!ours) ++counters_.other_channel_packets;
  return ours;
}

template <typename Packet>
bool ReceiverEngine::handle_content(Time now, const Endpoint& from, const std::optional<Packet>& packet,
                                    std::size_t datagram_bytes) {
  Source* source = packet ? source_at(now, from) : nullptr;
  if (source == nullptr) return false;
  if (context_.sink.full()) {
    ++counters_.dropped_packets;
    return true;
  }
  source->count_packet(now, from, datagram_bytes);
  const std::size_t open_before = source->table().open().size();
  source->handle_content(now, *packet);
  if (source->table().open().size() > open_before) limit_sessions();
  return true;
}

void ReceiverEngine::limit_sessions() {
  std::size_t total = 0;
  SessionTable* fullest = nullptr;
  for (const auto& [id, source] : sources_) {
    SessionTable& table = source->table();
    total += table.open().size();
    if (fullest == nullptr || table.open().size() > fullest->open().size()) fullest = &table;
  }
  if (total > kMostOpenSessions) fullest->discard_stalest();
}

template <typename Request>
bool ReceiverEngine::overhear(Time now, const std::optional<Request>& request) {
  return request && std::any_of(sources_.begin(), sources_.end(),
                                [&](const auto& entry) { return entry.second->overhear(now, *request); });
}

void ReceiverEngine::handle_packet(Time now, const Endpoint& from, ByteView datagram) {
  const PacketType type = packet_type(datagram).value_or(PacketType::kRequest);
  bool used = false;
  if (type == PacketType::kData) {
    used = handle_content(now, from, decode_data(datagram), datagram.size());
  } else if (type == PacketType::kRepair) {
    used = handle_content(now, from, decode_repair(datagram), datagram.size());
  } else if (type == PacketType::kMetadata) {
    used = handle_content(now, from, decode_metadata(datagram), datagram.size());
  } else if (type == PacketType::kPulse) {
    used = handle_pulse(now, from, datagram);
  } else if (type == PacketType::kStatus) {
    used = overhear(now, decode_status(datagram));
  } else if (type == PacketType::kNeed || type == PacketType::kConfirm) {
    used = type == PacketType::kNeed && overhear(now, decode_need(datagram));
    // From the sender itself, these count in its position.
    if (const auto bound = bindings_.find(from);
        bound != bindings_.end() && bound->second.source != nullptr) {
      bound->second.source->count_packet(now, from, datagram.size());
      bound->second.source->handle_confirm(datagram);
      used = true;
    }
  }
  if (used) {
    counters_.received_bytes += datagram.size() + context_.settings.overhead_bytes;
  } else {
    ++counters_.ignored_packets;
  }
}

void ReceiverEngine::set_trouble(std::string trouble) {
  context_.trouble = std::move(trouble);
  for (const auto& [id, source] : sources_) {
    source->report_now();
    source->requester().look_again();
  }
}

void ReceiverEngine::set_complaint(std::string complaint) { context_.complaint = std::move(complaint); }

void ReceiverEngine::poll_transmit(Time now, Outbox& outbox) {
  const std::size_t first = outbox.datagrams().size();
  for (const auto& [id, source] : sources_) source->poll_transmit(now, outbox);
  for (std::size_t n = first; n < outbox.datagrams().size(); ++n) {
    counters_.feedback_bytes += outbox.datagrams()[n].size + context_.settings.overhead_bytes;
  }
}

Time ReceiverEngine::deadline() const {
  Time due = kNever;
  for (const auto& [id, source] : sources_) due = std::min(due, source->deadline());
  return due;
}

}  // namespace saracast::transport
