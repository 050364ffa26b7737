#include "transport/unicast/file_server.h"

#include <algorithm>

#include "transport/unicast/delete_session.h"

namespace saracast::transport::unicast {
namespace {

// New sessions a second from an address that has yet to show that it hears us. A real peer repeats its
// REQUEST.
constexpr std::size_t kMostUnprovenSessions = 16;
constexpr std::size_t kMostPendingReplies = 256;

bool is_upload(RequestType type) { return type == RequestType::kPut || type == RequestType::kGive; }

// A carousel on the same group sends its objects as blind puts of this name.
bool is_carousel_object(const MetadataPacket& metadata) {
  return metadata.entry.path == std::to_string(metadata.session) + ".fcast";
}

}  // namespace

FileServer::FileServer(ServerRules rules, Storage& storage, ServerHooks hooks)
    : rules_(std::move(rules)), storage_(storage), hooks_(std::move(hooks)), table_(hooks_.on_ended) {
  if (rules_.rate > 0) pacer_.set_rate({}, rules_.rate);
  if (!rules_.sessions.group) return;
  if (rules_.beacon_interval > 0s) beacon_at_ = {};
  if (rules_.multicast) {
    SessionSetup setup = setup_for(0, *rules_.sessions.group);
    setup.trusted = true;
    moves_.emplace(setup, storage_, rules_.rate > 0 ? &pacer_ : nullptr);
  }
}

void FileServer::handle_packet(const Arrival& arrival, ByteView datagram) {
  const std::optional<DraftPacket> packet = decode_draft_packet(datagram);
  if (!packet) {
    // The types from 16 up are our extensions, which are for other engines.
    const std::optional<PacketType> type = packet_type(datagram);
    ByteReader in(datagram);
    const auto id = static_cast<std::uint32_t>(in.u64());
    if (in.ok() && type > PacketType::kStatus && type < PacketType::kPulse)
      reply(arrival, Status{.session = id, .code = StatusCode::kUnsupportedPacket});
    return;
  }
  const std::optional<std::uint32_t> id = session_of(*packet);
  if (!id || (arrival.route == Route::kUdpLite && !std::holds_alternative<Data>(*packet))) return;
  if (const auto* request = std::get_if<Request>(&*packet)) return handle_request(arrival, *request);

  ServedSession* served = table_.find(*id, arrival.from);
  if (!served) served = table_.find_live_by_address(*id, arrival.from);
  if (arrival.route == Route::kGroup) {
    if (moves_) moves_->handle_packet(arrival, *packet);
    table_.overhear(arrival, *id, *packet);
  } else if (served) {
    served->session->handle_packet(arrival, *packet);
    if (moves_ && std::holds_alternative<Status>(*packet)) {
      if (const auto sender = std::dynamic_pointer_cast<SendSession>(served->session))
        moves_->offer(arrival.now, sender);
    }
  }
  if (!served) handle_stranger(arrival, *id, *packet);
}

// METADATA or DATA of no known session begins a blind put (Saratoga, 6.1.4).
void FileServer::handle_stranger(const Arrival& arrival, std::uint32_t id, const DraftPacket& packet) {
  if (const auto* status = std::get_if<Status>(&packet)) {
    if (status->code == StatusCode::kSuccess)
      reply(arrival, Status{.session = id, .code = StatusCode::kUnknownSession});
    return;
  }
  const auto* metadata = std::get_if<MetadataPacket>(&packet);
  if (arrival.route == Route::kGroup &&
      (!rules_.sessions.group || !metadata || metadata->moved || is_carousel_object(*metadata)))
    return;
  if (!rules_.writable) return reply(arrival, Status{.session = id, .code = StatusCode::kAccessDenied});
  if (!admit(arrival, id, StatusCode::kCannotReceive)) return;
  const auto session = start_receiving(arrival.now, setup_for(id, reply_address(arrival.from)), arrival.from);
  table_.add(id, arrival.from, {.type = RequestType::kPut, .began_at = arrival.now, .session = session});
  session->handle_packet(arrival, packet);
}

void FileServer::handle_request(const Arrival& arrival, const Request& request) {
  if (request.type == RequestType::kNone) return reply(arrival, beacon());
  if (arrival.route == Route::kGroup) return;
  ServedSession* served = table_.find(request.session, arrival.from);
  const bool repeated = served && served->type == request.type && served->path == request.path;
  if (!repeated) {
    if (served && !served->ended_at) return;
    const StatusCode if_full = is_upload(request.type) ? StatusCode::kCannotReceive : StatusCode::kCannotSend;
    if (!admit(arrival, request.session, if_full)) return;

    const Result<std::string> name = storage_.resolve(request.path);
    std::optional<Verdict> refusal = check_request(request, name);
    if (!refusal && request.type == RequestType::kDelete && in_use(arrival.now, *name))
      refusal = {StatusCode::kInUse, describe(StatusCode::kInUse)};
    SessionSetup setup = setup_for(request.session, reply_address(arrival.from));
    auto session = refusal                   ? std::make_shared<DeleteSession>(arrival.now, setup)
                   : is_upload(request.type) ? start_receiving(arrival.now, setup, arrival.from)
                                             : start_session(arrival.now, setup, request, *name);
    if (refusal) session->fail(*refusal);
    served = &table_.add(request.session, arrival.from,
                         {request.type, request.path, name ? *name : request.path, arrival.now, session});
  }
  // The sender of a put has no other way to learn our widths, and whether we take UDP-Lite.
  if (is_upload(request.type) && !served->session->verdict()) reply(arrival, beacon());
  served->session->handle_packet(arrival, request);
}

std::optional<Verdict> FileServer::check_request(const Request& request,
                                                 const Result<std::string>& name) const {
  const bool deletes = request.type == RequestType::kDelete || request.type == RequestType::kTake;
  if (request.type > RequestType::kGetDir)
    return Verdict{StatusCode::kUnsupportedRequest, describe(StatusCode::kUnsupportedRequest)};
  if (is_upload(request.type) && !rules_.writable)
    return Verdict{StatusCode::kAccessDenied, "writing is not allowed"};
  if (deletes && !rules_.allow_delete) return Verdict{StatusCode::kAccessDenied, "deleting is not allowed"};
  if (!name) return Verdict{StatusCode::kAccessDenied, name.refusal().reason};
  if (request.type == RequestType::kDelete && name->empty())
    return Verdict{StatusCode::kNotDeleted, "no file was named"};
  return std::nullopt;
}

std::shared_ptr<Session> FileServer::start_session(Time now, SessionSetup setup, const Request& request,
                                                   const std::string& name) {
  if (request.type == RequestType::kDelete)
    return std::make_shared<DeleteSession>(now, std::move(setup), storage_.remove(name));
  const std::uint64_t largest = largest_value(request.capabilities.widest);
  const SendRules rules{.receiver = request.capabilities,
                        .remove_original = request.type == RequestType::kTake,
                        .fixed_rate = rules_.rate > 0 ? &pacer_ : nullptr};
  return std::make_shared<SendSession>(
      now, std::move(setup), rules,
      request.type == RequestType::kGetDir ? storage_.list(name, largest) : storage_.read(name));
}

std::shared_ptr<Session> FileServer::start_receiving(Time now, const SessionSetup& setup,
                                                     const Endpoint& from) {
  return std::make_shared<ReceiveSession>(now, setup,
                                          [this, id = setup.id, from](const MetadataPacket& metadata) {
                                            return open_sink(*table_.find(id, from), metadata);
                                          });
}

std::variant<std::unique_ptr<Sink>, Verdict> FileServer::open_sink(ServedSession& served,
                                                                   const MetadataPacket& metadata) {
  if (served.name.empty()) {
    // Some peers give the absolute path that the file has on their own disk.
    std::string_view path = metadata.entry.path;
    if (path.starts_with('/')) path.remove_prefix(path.rfind('/') + 1);
    const Result<std::string> name = storage_.resolve(path);
    served.name = name ? *name : std::string(path);
    if (!name) return Verdict{StatusCode::kAccessDenied, name.refusal().reason};
  }
  if (served.name.empty() || metadata.content == Content::kDirectory || metadata.entry.directory)
    return Verdict{StatusCode::kAccessDenied, "only a file or stream with a name can be put"};

  // A peer that starts again takes over from its own earlier session, and anyone from an abandoned one.
  const Session& session = *served.session;
  bool taken = false;
  table_.for_each_live([&](ServedSession& other) {
    if (&other == &served || !is_upload(other.type) || other.name != served.name) return;
    const bool yields = other.session->setup().peer.address == session.setup().peer.address ||
                        session.heard_at() - other.session->heard_at() >= SessionTable::kAbandoned;
    if (yields) other.session->fail({StatusCode::kInUse, "a newer put of the same name took over"});
    taken |= !yields;
  });
  if (taken) return Verdict{StatusCode::kInUse, describe(StatusCode::kInUse)};
  return storage_.write(served.name, metadata);
}

bool FileServer::admit(const Arrival& arrival, std::uint32_t id, StatusCode if_full) {
  if (table_.count_unproven(arrival.now, arrival.from) >= kMostUnprovenSessions) return false;
  if (table_.make_room(arrival.now)) return true;
  reply(arrival, Status{.session = id, .code = if_full});
  return false;
}

bool FileServer::in_use(Time now, const std::string& name) {
  bool found = false;
  table_.for_each_live([&](const ServedSession& served) {
    found |= served.name == name && served.type != RequestType::kDelete &&
             served.type != RequestType::kGetDir &&
             now - served.session->heard_at() < SessionTable::kAbandoned;
  });
  return found;
}

Endpoint FileServer::reply_address(Endpoint from) const {
  if (rules_.reply_port != 0) from.port = rules_.reply_port;
  return from;
}

SessionSetup FileServer::setup_for(std::uint32_t id, const Endpoint& peer) const {
  SessionSetup setup{rules_.sessions, id, peer};
  hooks_.complete_setup(setup);
  return setup;
}

Beacon FileServer::beacon() const {
  Beacon beacon{rules_.sessions.capabilities(), free_kib_, rules_.identifier};
  if (!rules_.writable) beacon.capabilities.receiving = Readiness::kUnwilling;
  return beacon;
}

void FileServer::reply(const Arrival& arrival, DraftPacket packet) {
  // What is sent to the group need not be meant for us.
  if (arrival.route == Route::kGroup && std::holds_alternative<Status>(packet)) return;
  if (replies_.size() < kMostPendingReplies)
    replies_.emplace_back(reply_address(arrival.from), std::move(packet));
}

void FileServer::poll_transmit(Time now, Outboxes& out) {
  if (now >= beacon_at_) {
    replies_.emplace_back(*rules_.sessions.group, beacon());
    beacon_at_ = now + rules_.beacon_interval;
  }
  for (const auto& reply : replies_)
    out.udp.add(reply.first, [&](Bytes& bytes) {
      std::visit([&](const auto& packet) { encode(packet, bytes); }, reply.second);
    });
  replies_.clear();
  if (moves_) moves_->poll_transmit(now, out);
  table_.poll_transmit(now, out);
}

Time FileServer::deadline() const {
  return std::min({beacon_at_, table_.deadline(), moves_ ? moves_->deadline() : kNever});
}

void FileServer::stop() {
  table_.for_each_live([](ServedSession& served) {
    served.session->fail({is_upload(served.type) ? StatusCode::kCannotReceive : StatusCode::kCannotSend,
                          "the server was stopped"});
  });
}

}  // namespace saracast::transport::unicast
