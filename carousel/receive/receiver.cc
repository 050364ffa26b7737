#include "saracast/receiver.h"

#include <filesystem>

#include "carousel/carousel_driver.h"
#include "carousel/channel.h"
#include "carousel/network.h"
#include "carousel/receive/reception.h"
#include "carousel/store/open_store.h"
#include "common/host_name.h"
#include "transport/net/workers.h"

namespace saracast {
namespace {

transport::LinkOptions receiver_link(const ReceiveOptions& options) {
  carousel::check_channel(options.channel);
  if (options.name.size() > transport::Report::kMostNameBytes) {
    throw std::invalid_argument("--name must have at most 64 bytes");
  }
  if (options.one_way && options.feedback) {
    throw std::invalid_argument("a --one-way receiver sends nothing, so it takes no --feedback");
  }
  transport::LinkOptions link =
      carousel::link_options(options.network, transport::LinkOptions::Role::kListener);
  link.mute = options.one_way;
  if (!options.source.empty()) link.source = transport::parse_endpoint(options.source);
  return link;
}

transport::ReceiverSettings receiver_settings(const ReceiveOptions& options, const transport::Link& link) {
  const std::string name = options.name.empty() ? host_name() : options.name;
  const std::string place = name + '\0' + std::filesystem::weakly_canonical(options.dir).string();
  return {.group = link.remote(),
          .channel = carousel::channel_tag(options.channel),
          .seed = fresh_seed(),
          .name = name,
          .place = static_cast<std::uint32_t>(short_digest(bytes_of(place))),
          .datagram_bytes = static_cast<std::uint32_t>(link.payload_bytes()),
          .overhead_bytes = static_cast<std::uint32_t>(link.overhead_bytes()),
          .socket_bytes = link.window_bytes(),
          .one_way = options.one_way,
          .route = link.has_group() ? carousel::request_route(options) : transport::RequestRoute::kSender};
}

}  // namespace

class Receiver::Driver final : public carousel::CarouselDriver<carousel::Reception, ReceiveStatus> {
 public:
  Driver(ReceiveOptions options, Callbacks<ReceiveStatus> callbacks, uv_loop_s* borrowed)
      : CarouselDriver(borrowed, receiver_link(options), std::move(callbacks)),
        store_(carousel::open_store(options)) {
    worker_ = std::make_unique<transport::Workers>(loop(), 1);
    transport::ReceiverSettings settings = receiver_settings(options, link());
    if (!options.one_way) answer_pings(transport::EchoResponder::Role::kReceiver, settings.name);
    unguarded_ = options.trust_files.empty() && options.network.key_file.empty();
    reception_ = std::make_unique<carousel::Reception>(transport::now(), std::move(options),
                                                       std::move(settings), *store_, *worker_, host());
  }

 private:
  [[nodiscard]] carousel::Reception& core() const override { return *reception_; }

  void begin() override {
    CarouselDriver::begin();
    if (!unguarded_) return;
    emit(Notice{.code = "unguarded",
                .text = "accepting files from anyone who can send to this group (see --trust and --key)"});
  }

  void handle_notice(const Notice& notice) override {
    if (carousel::is_about_keys(notice)) reception_->note_key_mismatch();
    emit(notice);
  }

  void release() override {
    worker_.reset();
    store_.reset();
  }

  std::unique_ptr<carousel::Store> store_;
  std::unique_ptr<carousel::Reception> reception_;
  // Comes last, so that it stops before what it uses is gone.
  std::unique_ptr<transport::Workers> worker_;
  bool unguarded_ = false;
};

Receiver::Receiver(ReceiveOptions options, Callbacks<ReceiveStatus> callbacks, uv_loop_s* loop)
    : driver_(std::make_unique<Driver>(std::move(options), std::move(callbacks), loop)) {}

Receiver::~Receiver() = default;

Outcome<ReceiveStatus> Receiver::run() {
  driver_->run();
  return driver_->outcome;
}

void Receiver::stop() { driver_->stop(); }

}  // namespace saracast
