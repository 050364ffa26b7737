#include "carousel/peer/peer_driver.h"

#include <algorithm>

#include "common/random.h"
#include "transport/net/workers.h"

namespace saracast::carousel::peering {
namespace {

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
  explicit Lane(PeerDriver& driver) : driver_(driver), workers_(driver.loop(), 1) {}

  void post(Job work, Job done) override {
    workers_.post(std::move(work), [&driver = driver_, done = std::move(done)] {
      // Polling from here could destroy the source or sink that `done` belongs to.
      driver.pump_soon();
      done();
    });
  }

 private:
  PeerDriver& driver_;
  transport::Workers workers_;
};

PeerDriver::PeerDriver(const PeerOptions& options, uv_loop_s* loop,
                       std::function<void(const Event&)> on_event)
    : Driver(loop, std::move(on_event)),
      began_at_(transport::now()),
      timeout_at_(options.timeout ? began_at_ + *options.timeout : kNever),
      keyed_(!options.network.key_file.empty()),
      reader_(std::make_unique<Lane>(*this)),
      writer_(std::make_unique<Lane>(*this)),
      lanes_{*reader_, *writer_, [this] { return std::make_unique<Lane>(*this); }} {}

PeerDriver::~PeerDriver() = default;

void PeerDriver::handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) {
  const auto route = link().heard_on_group() ? unicast::Route::kGroup : unicast::Route::kUnicast;
  handle_arrival({now, from, route, datagram.size()}, datagram);
}

bool PeerDriver::open_lite_link(transport::LinkOptions options) {
  // A seal covers the whole datagram, so a damaged one is lost either way.
  if (keyed_) return false;
  options.port = link().port();
  options.lite_coverage_bytes = transport::data_header_bytes(transport::Width::k64, /*timestamp=*/true);
  const auto on_packet = [this](Time now, const transport::Endpoint& from, ByteView datagram) {
    if (!concluded() && transport::packet_type(datagram) == transport::PacketType::kData)
      handle_arrival({now, from, unicast::Route::kUdpLite, datagram.size()}, datagram);
  };
  try {
    lite_link_ = std::make_unique<transport::Link>(loop(), options,
                                                   transport::LinkHandlers{on_packet, [this] { pump(); }});
  } catch (const std::runtime_error&) {
    // The kernel lacks it, or the port is taken.
  }
  return lite_link_ != nullptr;
}

void PeerDriver::complete_setup(unicast::SessionSetup& setup) const {
  setup.datagram_bytes = link().payload_bytes(setup.peer);
  setup.overhead_bytes = setup.peer.header_bytes() + (keyed_ ? transport::kSealBytes : 0);
  // The best guess at the peer's socket buffer is our own.
  setup.room = std::clamp(link().window_bytes(), kLeastRoomBytes, setup.room);
  setup.seed = fresh_seed();
}

transport::LinkCounters PeerDriver::counters() const {
  transport::LinkCounters all = link().counters();
  if (lite_link_) {
    all.sent_bytes += lite_link_->counters().sent_bytes;
    all.received_bytes += lite_link_->counters().received_bytes;
  }
  return all;
}

bool PeerDriver::blocked() const { return link().blocked() || (lite_link_ && lite_link_->blocked()); }

void PeerDriver::stop() {
  post([this] { stopped_ = true; });
}

Driver::Stage PeerDriver::stage(Time now) const {
  return end_.value_or(stopped_ || now >= timeout_at_ ? Stage::kStopping : Stage::kRunning);
}

Time PeerDriver::poll(Time now) {
  if (stage(now) == Stage::kStopping) {
    interrupt(stopped_ ? "stopped" : "the time allowed is up");
    end_run(false);
  }
  const Time deadline = poll_engine(now, out_);
  const bool more = out_.full();
  if (!out_.udp.empty()) link().send(out_.udp);
  if (!out_.lite.empty()) lite_link_->send(out_.lite);
  return more ? now : std::min(deadline, timeout_at_);
}

void PeerDriver::conclude(Time /*now*/) {
  drop_engine();
  writer_->post([] {},
                [this] {
                  report_end();
                  lite_link_.reset();
                  close();
                });
}

}  // namespace saracast::carousel::peering
