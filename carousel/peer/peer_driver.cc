#include "carousel/peer/peer_driver.h"

#include <algorithm>

#include "carousel/network.h"
#include "common/random.h"
#include "transport/net/workers.h"

namespace saracast::carousel::peering {
namespace {

constexpr Duration kPeerProgressInterval = 250ms;
// After this many full outboxes, the sockets are read before more is sent.
constexpr int kPeerBatchesPerTurn = 2;
constexpr std::uint64_t kLeastRoomBytes = 128 * kKiB;

}  // namespace

unicast::SessionRules session_rules(const PeerOptions& options) {
  if (options.inactivity < 10ms) throw std::invalid_argument("--inactivity must be at least 10ms");
  for (const transport::Width width : {transport::Width::k16, transport::Width::k32, transport::Width::k64}) {
    if (options.descriptor_bits == 8 * width_bytes(width))
      return {.patience = options.inactivity, .widest = width};
  }
  throw std::invalid_argument("--descriptor-bits must be 16, 32 or 64");
}

transport::ChecksumType checksum_type(Checksum checksum) {
  if (checksum == Checksum::kCrc32c) return transport::ChecksumType::kCrc32c;
  return checksum == Checksum::kMd5 ? transport::ChecksumType::kMd5 : transport::ChecksumType::kSha1;
}

FilePublished published(const std::string& name, const unicast::Session& session) {
  FilePublished file{name, session.progress().size.value_or(0)};
  const std::optional<transport::MetadataPacket>& metadata = session.metadata();
  if (metadata && (metadata->content == transport::Content::kBundle || metadata->entry.bundle))
    file.metadata.emplace_back(Server::kBundleItem, "1");
  return file;
}

class PeerDriver::Lane final : public Executor {
 public:
  explicit Lane(PeerDriver& driver) : driver_(driver), workers_(driver.loop_, 1) {}

  void post(Job work, Job done) override {
    workers_.post(std::move(work), [&driver = driver_, done = std::move(done)] {
      // Polling from here could destroy the source or sink that `done` belongs to.
      if (!driver.ended_) driver.poll_timer_.arm(transport::now());
      done();
    });
  }

 private:
  PeerDriver& driver_;
  transport::Workers workers_;
};

PeerDriver::PeerDriver(const PeerOptions& options, uv_loop_s* loop)
    : loop_(loop),
      began_at_(transport::now()),
      keyed_(!options.network.key_file.empty()),
      poll_timer_(loop_, [this] { pump(); }),
      progress_timer_(loop_, [this] { tick(); }),
      timeout_timer_(loop_, [this] { handle_interrupt("the time allowed is up"); }),
      mailbox_(loop_),
      reader_(std::make_unique<Lane>(*this)),
      writer_(std::make_unique<Lane>(*this)),
      lanes_{*reader_, *writer_, [this] { return std::make_unique<Lane>(*this); }} {
  progress_timer_.arm(began_at_);
  poll_timer_.arm(began_at_);
  if (options.timeout) timeout_timer_.arm(began_at_ + *options.timeout);
}

PeerDriver::~PeerDriver() = default;

void PeerDriver::open_link(const transport::LinkOptions& options) {
  const auto on_packet = [this](Time now, const transport::Endpoint& from, ByteView datagram) {
    const auto route = link_->heard_on_group() ? unicast::Route::kGroup : unicast::Route::kUnicast;
    if (!ended_) handle_packet({now, from, route, datagram.size()}, datagram);
  };
  const auto on_notice = [this](const transport::LinkNotice& notice) {
    if (!ended_) report_notice(to_notice(notice));
  };
  link_ = std::make_unique<transport::Link>(
      loop_, options, transport::LinkHandlers{on_packet, [this] { pump(); }, on_notice});
}

bool PeerDriver::open_lite_link(transport::LinkOptions options) {
  // A seal covers the whole datagram, so a damaged one is lost either way.
  if (keyed_) return false;
  options.port = link_->port();
  options.lite_coverage_bytes = transport::data_header_bytes(transport::Width::k64, /*timestamp=*/true);
  const auto on_packet = [this](Time now, const transport::Endpoint& from, ByteView datagram) {
    if (!ended_ && transport::packet_type(datagram) == transport::PacketType::kData)
      handle_packet({now, from, unicast::Route::kUdpLite, datagram.size()}, datagram);
  };
  try {
    lite_link_ = std::make_unique<transport::Link>(loop_, options,
                                                   transport::LinkHandlers{on_packet, [this] { pump(); }});
  } catch (const std::runtime_error&) {
    // The kernel lacks it, or the port is taken.
  }
  return lite_link_ != nullptr;
}

void PeerDriver::complete_setup(unicast::SessionSetup& setup) const {
  setup.datagram_bytes = link_->payload_bytes(setup.peer);
  setup.overhead_bytes = setup.peer.header_bytes() + (keyed_ ? transport::kSealBytes : 0);
  // The best guess at the peer's socket buffer is our own.
  setup.room = std::clamp(link_->window_bytes(), kLeastRoomBytes, setup.room);
  setup.seed = fresh_seed();
}

transport::LinkCounters PeerDriver::counters() const {
  transport::LinkCounters all = link_->counters();
  if (lite_link_) {
    all.sent_bytes += lite_link_->counters().sent_bytes;
    all.received_bytes += lite_link_->counters().received_bytes;
  }
  return all;
}

void PeerDriver::pump() {
  if (ended_) return;
  Time deadline = kNever;
  for (int batch = 0; batch < kPeerBatchesPerTurn; ++batch) {
    if (!ending_ && (link_->blocked() || (lite_link_ && lite_link_->blocked()))) break;
    const Time now = transport::now();
    deadline = poll(now, out_);
    const bool more = out_.full();
    if (!out_.udp.empty()) link_->send(out_.udp);
    if (!out_.lite.empty()) lite_link_->send(out_.lite);
    if (!more) break;
    deadline = now;
  }
  ending_ ? shut_down() : poll_timer_.arm(deadline);
}

void PeerDriver::tick() {
  progress_timer_.arm(transport::now() + kPeerProgressInterval);
  report_progress();
}

void PeerDriver::run() {
  running_ = true;
  if (link_) loop_.run();
}

void PeerDriver::stop() {
  mailbox_.post([this] { handle_interrupt("stopped"); });
}

void PeerDriver::handle_interrupt(const char* reason) {
  if (ending_) return;
  interrupt(reason);
  end_run();
}

void PeerDriver::end_run() {
  ending_ = true;
  poll_timer_.arm(transport::now());
}

void PeerDriver::shut_down() {
  ended_ = true;
  for (transport::Timer* timer : {&poll_timer_, &progress_timer_, &timeout_timer_}) timer->arm(kNever);
  drop_engine();
  writer_->post([] {},
                [this] {
                  report_end();
                  link_.reset();
                  lite_link_.reset();
                  if (running_) loop_.stop();
                });
}

}  // namespace saracast::carousel::peering
