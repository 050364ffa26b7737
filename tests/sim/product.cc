#include "tests/sim/product.h"

#include "carousel/channel.h"
#include "carousel/send/settings.h"
#include "carousel/store/open_store.h"

namespace saracast::testing {
namespace {

std::int64_t wall_ns(const SimNetwork& network) {
  return MemoryDisk::kStartNs + network.now().time_since_epoch().count();
}

}  // namespace

void use_sim_clock(MemoryDisk& disk, SimNetwork& network) {
  disk.set_clock([&network] { return wall_ns(network); });
}

SimSender::SimSender(SimNetwork& network, SimNetwork::Host& host, const MemoryDisk& disk,
                     const SendOptions& options, carousel::PublisherSetup setup)
    : SimProcess(network, host), planner_(network, 2ms), loader_(network, 200us) {
  carousel::check_send_options(options);
  setup.paths = {{"/data", ""}};
  setup.open_disk = [disk](const std::string& /*folder*/) { return disk.share(); };
  setup.seed = network.random().next();
  setup.now_ns = [&network] { return wall_ns(network); };
  publisher_ = carousel::open_publisher(options, std::move(setup));
  transport::SenderSettings settings = carousel::sender_settings(options);
  settings.group = SimNetwork::kGroup;
  settings.carousel = publisher_->id();
  settings.seed = network.random().next();
  core_ = std::make_unique<carousel::Broadcast>(network.now(), options, std::move(settings), *publisher_,
                                                planner_, loader_, callbacks());
}

SimReceiver::SimReceiver(SimNetwork& network, SimNetwork::Host& host, MemoryDisk& disk,
                         const ReceiveOptions& options, const std::string& ledger_file)
    : SimProcess(network, host),
      store_(carousel::open_store(options, disk, ledger_file)),
      worker_(network, 200us) {
  transport::ReceiverSettings settings{.group = SimNetwork::kGroup,
                                       .channel = carousel::channel_tag(options.channel),
                                       .seed = network.random().next(),
                                       .name = options.name,
                                       .socket_bytes = 4 * kMiB,
                                       .one_way = options.one_way,
                                       .route = carousel::request_route(options)};
  core_ = std::make_unique<carousel::Reception>(network.now(), options, std::move(settings), *store_, worker_,
                                                callbacks());
}

}  // namespace saracast::testing
