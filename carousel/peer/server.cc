#include <fmt/core.h>

#include "carousel/network.h"
#include "carousel/peer/peer_driver.h"
#include "carousel/peer/served_folder.h"
#include "common/host_name.h"
#include "common/ids.h"
#include "transport/echo/responder.h"
#include "transport/net/address.h"
#include "transport/unicast/file_server.h"

namespace saracast {

namespace peering = carousel::peering;
namespace unicast = transport::unicast;

namespace {

constexpr Duration kFreeSpaceInterval = 1s;
// Keeps a BEACON, which anyone may ask for, small.
constexpr std::size_t kMostServerNameBytes = 64;

std::string_view request_word(transport::RequestType type) {
  constexpr std::array<std::string_view, 7> kWords{"", "get", "put", "take", "give", "rm", "ls"};
  return raw(type) < kWords.size() ? kWords[raw(type)] : "request";
}

}  // namespace

class Server::Driver final : public peering::PeerDriver {
 public:
  Driver(ServeOptions options, Callbacks<ServeStatus> callbacks, uv_loop_s* loop)
      : PeerDriver(options, loop, callbacks.on_event),
        options_(checked(std::move(options))),
        callbacks_(std::move(callbacks)),
        folder_(
            std::make_shared<peering::PeerFolder>(options_.dir, peering::checksum_type(options_.checksum))),
        storage_(lanes(), folder_, options_.unreliable),
        echo_(transport::EchoResponder::Role::kServer, options_.name, fresh_seed()) {
    const unicast::ServerRules rules{.sessions = open_links(),
                                     .writable = options_.writable,
                                     .allow_delete = options_.allow_delete,
                                     .multicast = options_.multicast,
                                     .rate = static_cast<double>(options_.rate) / 8,
                                     .reply_port = options_.reply_port,
                                     .identifier = options_.name,
                                     .beacon_interval = options_.beacon_interval};
    server_.emplace(
        rules, storage_,
        unicast::ServerHooks{[this](unicast::SessionSetup& setup) { complete_setup(setup); },
                             [this](const unicast::ServedSession& served) { report_session(served); }});
    server_->set_free_bytes(folder_->disk().free_bytes());
  }

  Outcome<ServeStatus> outcome{.delivered = true};

 private:
  static ServeOptions checked(ServeOptions options) {
    if (options.one_way && (!options.writable || options.multicast || options.allow_delete))
      throw std::invalid_argument(
          "a --one-way server only takes puts: give --writable, without --multicast or --allow-delete");
    if (options.name.size() > kMostServerNameBytes)
      throw std::invalid_argument(fmt::format("--name may have at most {} bytes", kMostServerNameBytes));
    if (options.name.empty()) options.name = host_name();
    return options;
  }

  unicast::SessionRules open_links() {
    unicast::SessionRules rules = peering::session_rules(options_);
    transport::LinkOptions sockets =
        carousel::link_options(options_.network, transport::LinkOptions::Role::kServer);
    sockets.port = options_.port;
    sockets.mute = options_.one_way;
    open_link(sockets);
    if (link().has_group()) rules.group = link().remote();
    if (options_.multicast && !rules.group)
      throw std::runtime_error(
          "--multicast needs a group that an interface leads to: check --group and --interface");
    rules.trusted = sockets.key.has_value();
    sockets.remote.port = 0;
    rules.udp_lite = open_lite_link(sockets);
    return rules;
  }

  void handle_arrival(const unicast::Arrival& arrival, ByteView datagram) override {
    if (transport::packet_type(datagram) == transport::PacketType::kEcho) {
      echo_.handle_packet(arrival.now, arrival.from, datagram);
    } else {
      server_->handle_packet(arrival, datagram);
    }
  }

  void begin() override {
    emit(Started{link().interface(), link().has_group() ? transport::to_string(link().remote()) : ""});
  }

  Time poll_engine(Time now, unicast::Outboxes& out) override {
    echo_.poll_transmit(now, out.udp);
    server_->poll_transmit(now, out);
    return std::min(echo_.deadline(), server_->deadline());
  }

  void report_session(const unicast::ServedSession& served) {
    using transport::RequestType;
    const unicast::Session& session = *served.session;
    const std::optional<transport::MetadataPacket>& metadata = session.metadata();
    const std::string& name = served.name.empty() && metadata ? metadata->entry.path : served.name;
    const std::string what = fmt::format("{}: {} {}", transport::host_string(session.setup().peer),
                                         request_word(served.type), name.empty() ? "/" : name);
    if (!session.verdict()->ok()) {
      ++outcome.status.failed_sessions;
      return emit(Notice{Notice::Level::kWarning, "session-failed", what + ": " + session.verdict()->reason});
    }
    ++outcome.status.completed_sessions;
    const unicast::SessionProgress& progress = session.progress();
    std::string figures = metadata ? fmt::format(", {} bytes", progress.done) : "";
    if (progress.skipped > 0) figures += fmt::format(" and {} lost", progress.skipped);
    emit(Notice{Notice::Level::kInfo, "session-completed", what + figures});
    if (served.type == RequestType::kDelete || served.type == RequestType::kTake) emit(FileRemoved{name});
    if (served.type == RequestType::kPut || served.type == RequestType::kGive)
      emit(peering::published(name, session));
  }

  void measure_free_space() {
    if (transport::now() < measure_at_) return;
    measure_at_ = kNever;
    const auto bytes = std::make_shared<std::uint64_t>();
    chores_.run(
        lanes().reader, [folder = folder_, bytes] { *bytes = folder->disk().free_bytes(); },
        [this, bytes] {
          if (server_) server_->set_free_bytes(*bytes);
          measure_at_ = transport::now() + kFreeSpaceInterval;
        });
  }

  const ServeStatus& status() {
    outcome.status.seconds = seconds();
    outcome.status.sent_bytes = counters().sent_bytes;
    outcome.status.received_bytes = counters().received_bytes;
    return outcome.status;
  }

  void report_progress(Time /*now*/) override {
    measure_free_space();
    if (callbacks_.on_progress) callbacks_.on_progress(status());
  }
  void interrupt(const char* /*reason*/) override { server_->stop(); }
  void drop_engine() override { server_.reset(); }
  void report_end() override {
    status();
    if (callbacks_.on_finished) callbacks_.on_finished(outcome);
  }

  ServeOptions options_;
  Callbacks<ServeStatus> callbacks_;
  std::shared_ptr<peering::PeerFolder> folder_;
  peering::ServedFolder storage_;
  transport::EchoResponder echo_;
  std::optional<unicast::FileServer> server_;
  peering::Chores chores_{transport::StatusCode::kUnspecified};
  Time measure_at_{};
};

Server::Server(ServeOptions options, Callbacks<ServeStatus> callbacks, uv_loop_s* loop)
    : driver_(std::make_unique<Driver>(std::move(options), std::move(callbacks), loop)) {}
Server::~Server() = default;

Outcome<ServeStatus> Server::run() {
  driver_->run();
  return driver_->outcome;
}

void Server::stop() { driver_->stop(); }

}  // namespace saracast
