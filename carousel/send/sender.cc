#include "saracast/sender.h"

#include "carousel/carousel_driver.h"
#include "carousel/network.h"
#include "carousel/send/broadcast.h"
#include "carousel/send/settings.h"
#include "carousel/send/watcher.h"
#include "carousel/source/open_publisher.h"
#include "common/host_name.h"
#include "transport/net/workers.h"

namespace saracast {
namespace {

// How long the source must be quiet before it is scanned.
constexpr Duration kWatchQuiet = 200ms;
constexpr Duration kAdditionQuiet = 20ms;
constexpr unsigned kMostLoaders = 4;

transport::LinkOptions sender_link(const SendOptions& options) {
  carousel::check_send_options(options);
  transport::LinkOptions link =
      carousel::link_options(options.network, transport::LinkOptions::Role::kSender);
  link.port = options.source_port;
  return link;
}

// Reading and hashing keep up with one thread on a small machine, where more would only take turns.
unsigned loader_threads(const SendOptions& options) {
  const unsigned cores = std::thread::hardware_concurrency();
  return std::clamp(options.compress ? cores : cores / 2, 1U, kMostLoaders);
}

}  // namespace

class Sender::Driver final : public carousel::CarouselDriver<carousel::Broadcast, SendStatus> {
 public:
  Driver(SendOptions options, Callbacks<SendStatus> callbacks, uv_loop_s* borrowed)
      : CarouselDriver(borrowed, sender_link(options), std::move(callbacks)),
        publisher_(carousel::open_publisher(options)) {
    wait_for_link();
    planner_ = std::make_unique<transport::Workers>(loop(), 1);
    loader_ = std::make_unique<transport::Workers>(loop(), loader_threads(options));
    transport::SenderSettings settings = carousel::sender_settings(options);
    settings.group = link().remote();
    settings.carousel = publisher_->id();
    settings.seed = fresh_seed();
    settings.datagram_bytes = static_cast<std::uint32_t>(link().payload_bytes());
    settings.overhead_bytes = static_cast<std::uint32_t>(link().overhead_bytes());
    if (options.watch) {
      watcher_ = std::make_unique<carousel::Watcher>(loop(), [this] { note_change(kWatchQuiet); });
    }
    if (!options.one_way && !options.plain)
      answer_pings(transport::EchoResponder::Role::kSender, host_name());
    broadcast_ = std::make_unique<carousel::Broadcast>(
        transport::now(), std::move(options), std::move(settings), *publisher_, *planner_, *loader_, host());
  }

  // From any thread.
  template <typename Edit>
  void edit(Edit&& apply) {
    if (const std::lock_guard lock(publisher_mutex_); publisher_) apply(*publisher_);
    post([this] { note_change(kAdditionQuiet); });
  }
  void finish() {
    post([this] { broadcast_->finish(transport::now()); });
  }

 private:
  [[nodiscard]] carousel::Broadcast& core() const override { return *broadcast_; }

  Time poll(Time now) override {
    const Time due = CarouselDriver::poll(now);
    const auto folders = broadcast_->take_folders();
    if (!folders || !watcher_) return due;
    if (const auto notice = watcher_->watch(*folders)) emit(*notice);
    // A new watch counts as a change.
    return std::min(due, broadcast_->deadline());
  }

  void release() override {
    watcher_.reset();
    loader_.reset();
    planner_.reset();
    const std::lock_guard lock(publisher_mutex_);
    publisher_.reset();
  }

  void note_change(Duration quiet) {
    broadcast_->note_change(transport::now(), quiet);
    pump_soon();
  }

  std::mutex publisher_mutex_;
  std::unique_ptr<carousel::Publisher> publisher_;
  std::unique_ptr<carousel::Broadcast> broadcast_;
  // These come last, so that they stop before what they use is gone.
  std::unique_ptr<transport::Workers> planner_;
  std::unique_ptr<transport::Workers> loader_;
  std::unique_ptr<carousel::Watcher> watcher_;
};

Sender::Sender(SendOptions options, Callbacks<SendStatus> callbacks, uv_loop_s* loop)
    : driver_(std::make_unique<Driver>(std::move(options), std::move(callbacks), loop)) {}

Sender::~Sender() = default;

Outcome<SendStatus> Sender::run() {
  driver_->run();
  return driver_->outcome;
}

void Sender::add_file(std::string path, std::string name, Metadata metadata) {
  driver_->edit([&](carousel::Publisher& publisher) {
    publisher.add({.name = std::move(name), .path = std::move(path), .metadata = std::move(metadata)});
  });
}

void Sender::add_buffer(std::vector<std::uint8_t> content, std::string name, Metadata metadata) {
  driver_->edit([&](carousel::Publisher& publisher) {
    publisher.add({.name = std::move(name),
                   .content = std::make_shared<const Bytes>(std::move(content)),
                   .metadata = std::move(metadata)});
  });
}

void Sender::remove(const std::string& name) {
  driver_->edit([&](carousel::Publisher& publisher) { publisher.remove(name); });
}

void Sender::finish() { driver_->finish(); }

void Sender::stop() { driver_->stop(); }

}  // namespace saracast
