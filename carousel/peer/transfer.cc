#include "carousel/network.h"
#include "carousel/peer/local_end.h"
#include "carousel/peer/peer_driver.h"
#include "transport/net/address.h"
#include "transport/unicast/delete_session.h"
#include "transport/unicast/group_sender.h"
#include "transport/unicast/receive_session.h"
#include "transport/unicast/send_session.h"

namespace saracast {

namespace peering = carousel::peering;
namespace unicast = transport::unicast;

namespace {

// A group gives no answers to find a rate from.
constexpr std::uint64_t kGroupPutRate = 100'000'000;

void check_transfer(const TransferOptions& options) {
  const bool put = options.action == TransferOptions::Action::kPut;
  const auto require = [](bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
  };
  require(options.path.size() <= transport::kMaxPathBytes && options.path.find('\0') == std::string::npos,
          "the path at the peer must have at most 1023 bytes, and no null byte");
  require(options.action != TransferOptions::Action::kRemove || !options.path.empty(),
          "name the file to remove: HOST:PATH");
  require(put || !options.one_way, "only a put can be one-way");
  require(!options.one_way || options.rate > 0,
          "--one-way needs --rate, since nothing comes back to find one from");
  require(options.cycles == 1 || (options.one_way && options.cycles > 0),
          "--cycles is for --one-way, and at least 1");
  require(!options.remove_source || !options.unreliable,
          "--remove-source needs a checksum, and --unreliable content has none");
}

const char* denial_hint(const TransferOptions& options) {
  if (options.action == TransferOptions::Action::kPut)
    return "; check the path, and that the server has --writable";
  if (options.action == TransferOptions::Action::kRemove || options.remove_source)
    return "; check the path, and that the server has --allow-delete";
  return "; check that the server may read it, and that it is no link and, for a get, no folder";
}

}  // namespace

class Transfer::Driver final : public peering::PeerDriver {
 public:
  Driver(TransferOptions options, Callbacks<TransferStatus> callbacks, uv_loop_s* loop)
      : PeerDriver(options, loop, callbacks.on_event),
        options_(std::move(options)),
        callbacks_(std::move(callbacks)) {
    check_transfer(options_);
    unicast::SessionSetup setup{peering::session_rules(options_), static_cast<std::uint32_t>(fresh_seed())};
    open_links(setup);
    if (options_.one_way) wait_for_link();
    complete_setup(setup);
    session_ =
        options_.action == Action::kPut ? start_put(std::move(setup)) : start_request(std::move(setup));
  }

  Outcome<TransferStatus> outcome;

 private:
  using Action = TransferOptions::Action;
  using Role = transport::LinkOptions::Role;
  using RequestType = transport::RequestType;

  void open_links(unicast::SessionSetup& setup) {
    NetworkOptions network = options_.network;
    network.group = options_.peer;
    transport::LinkOptions sockets = carousel::link_options(network, Role::kClient);
    const std::uint16_t port = options_.source_port;
    open_link(sockets);
    setup.peer = link().remote();
    to_group_ = link().has_group();
    if (to_group_ && options_.action != Action::kPut)
      throw std::invalid_argument("only a put can go to a group: name one host");

    sockets.port = port;
    if (to_group_ && !options_.one_way) sockets.role = Role::kSender;
    if (port != 0 || sockets.role != Role::kClient) open_link(sockets);
    if (options_.action == Action::kGet && port == 0) setup.group = join_group(sockets);
    if (options_.action == Action::kGet || options_.action == Action::kPut)
      setup.udp_lite = !to_group_ && open_lite_link(sockets);
  }

  // The peer may move the transfer to multicast. If we can't hear that, it goes on by unicast.
  std::optional<transport::Endpoint> join_group(transport::LinkOptions sockets) {
    const bool v4 = sockets.remote.is_v4();
    const bool twin = !v4 && options_.network.group == NetworkOptions().group;
    sockets.role = Role::kSender;
    sockets.remote = transport::parse_endpoint(twin ? "ff02::6c" : options_.network.group);
    sockets.interface = link().interface();
    if (sockets.remote.is_v4() != v4 || !sockets.remote.is_multicast()) return std::nullopt;
    try {
      open_link(sockets);
      return link().remote();
    } catch (const std::runtime_error&) {
      return std::nullopt;
    }
  }

  std::unique_ptr<unicast::Session> start_put(unicast::SessionSetup setup) {
    const Time now = transport::now();
    peering::PutSource put = peering::open_put_source(lanes(), options_);
    pacer_.set_rate(now, static_cast<double>(options_.rate > 0 ? options_.rate : kGroupPutRate) / 8);
    if (to_group_ || options_.one_way) {
      if (options_.remove_source)
        throw std::invalid_argument("--remove-source needs the confirmation of one host");
      if (put.stream && (!options_.unreliable || options_.cycles > 1))
        throw std::invalid_argument(
            "a stream to a group, or one-way, goes once and can't be repaired: give --unreliable, and no "
            "--cycles");
      const unicast::GroupSendRules rules{&pacer_, options_.one_way, options_.cycles};
      return std::make_unique<unicast::GroupSender>(now, std::move(setup), rules, std::move(put.source));
    }
    if (!options_.blind)
      setup.request =
          request(setup, options_.remove_source ? RequestType::kGive : RequestType::kPut, put.path);
    const unicast::SendRules rules{.remove_original = options_.remove_source,
                                   .fixed_rate = options_.rate > 0 ? &pacer_ : nullptr};
    return std::make_unique<unicast::SendSession>(now, std::move(setup), rules, std::move(put.source));
  }

  std::unique_ptr<unicast::Session> start_request(unicast::SessionSetup setup) {
    const Time now = transport::now();
    if (options_.action == Action::kRemove) {
      setup.request = request(setup, RequestType::kDelete, options_.path);
      return std::make_unique<unicast::DeleteSession>(now, std::move(setup));
    }
    if (options_.action == Action::kList) {
      listing_ = std::make_shared<peering::Listing>();
      setup.request = request(setup, RequestType::kGetDir, options_.path);
      return std::make_unique<unicast::ReceiveSession>(now, std::move(setup), [this](const auto& metadata) {
        return std::make_unique<peering::OrderedSink>(lanes(), metadata, listing_);
      });
    }
    destination_.emplace(lanes(), options_);
    setup.request =
        request(setup, options_.remove_source ? RequestType::kTake : RequestType::kGet, options_.path);
    return std::make_unique<unicast::ReceiveSession>(
        now, std::move(setup), [this](const auto& metadata) { return destination_->open_sink(metadata); });
  }

  static transport::Request request(const unicast::SessionSetup& setup, RequestType type,
                                    const std::string& path) {
    return {setup.id, type, setup.capabilities(), path};
  }

  // The random id tells our peer's packets, since some peers answer from any port.
  void handle_arrival(const unicast::Arrival& arrival, ByteView datagram) override {
    if (const std::optional<transport::DraftPacket> packet = transport::decode_draft_packet(datagram))
      session_->handle_packet(arrival, *packet);
  }

  Time poll_engine(Time now, unicast::Outboxes& out) override {
    session_->poll_transmit(now, out);
    if (const auto& verdict = session_->verdict()) end_run(verdict->ok());
    return session_->deadline();
  }

  void handle_notice(const Notice& notice) override {
    const bool about_keys = carousel::is_about_keys(notice);
    // Others on the group may have keys of their own.
    if (about_keys && link().heard_on_group()) return;
    if (about_keys && !to_group_ && !options_.one_way && session_->progress().done == 0) {
      session_->fail({transport::StatusCode::kAccessDenied, notice.text});
    } else {
      emit(notice);
    }
  }

  const TransferStatus& status() {
    const unicast::SessionProgress& progress = session_->progress();
    outcome.status = {.local = destination_ ? destination_->path() : "",
                      .seconds = seconds(),
                      .size = progress.size,
                      .bytes = progress.done,
                      .resumed_bytes = progress.resumed,
                      .lost_bytes = progress.skipped,
                      .sent_bytes = counters().sent_bytes,
                      .received_bytes = counters().received_bytes};
    return outcome.status;
  }

  void drop_engine() override {
    status();
    unicast::Verdict verdict = session_->verdict().value_or(unicast::Verdict{});
    if (verdict.ok() && listing_) {
      auto entries = listing_->entries();
      if (entries) outcome.status.entries = std::move(*entries);
      if (!entries) verdict = {transport::StatusCode::kUnspecified, "the peer's listing is malformed"};
    }
    if (verdict.ok() && !verdict.reason.empty())
      emit(Notice{Notice::Level::kWarning, "unconfirmed", verdict.reason});
    // The copy is in place even if the original could not be removed.
    if ((verdict.ok() || verdict.code == transport::StatusCode::kNotDeleted) && !outcome.status.local.empty())
      emit(peering::published(outcome.status.local, *session_));
    outcome.delivered = verdict.ok();
    if (!verdict.ok()) outcome.reason = verdict.reason;
    if (outcome.reason == describe(transport::StatusCode::kAccessDenied))
      outcome.reason += denial_hint(options_);
    session_.reset();
    destination_.reset();
  }

  void report_progress(Time /*now*/) override {
    if (callbacks_.on_progress) callbacks_.on_progress(status());
  }
  void interrupt(const char* reason) override {
    session_->fail({options_.action == Action::kPut ? transport::StatusCode::kCannotSend
                                                    : transport::StatusCode::kNotInterested,
                    reason});
  }
  void report_end() override {
    if (callbacks_.on_finished) callbacks_.on_finished(outcome);
  }

  TransferOptions options_;
  Callbacks<TransferStatus> callbacks_;
  bool to_group_ = false;
  transport::Pacer pacer_;
  std::optional<peering::Destination> destination_;
  std::shared_ptr<peering::Listing> listing_;
  std::unique_ptr<unicast::Session> session_;
};

Transfer::Transfer(TransferOptions options, Callbacks<TransferStatus> callbacks, uv_loop_s* loop)
    : driver_(std::make_unique<Driver>(std::move(options), std::move(callbacks), loop)) {}
Transfer::~Transfer() = default;

Outcome<TransferStatus> Transfer::run() {
  driver_->run();
  return driver_->outcome;
}

void Transfer::stop() { driver_->stop(); }

}  // namespace saracast
