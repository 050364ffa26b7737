#include "saracast/ping.h"

#include <fmt/core.h>

#include <stdexcept>

#include "carousel/network.h"
#include "transport/echo/pinger.h"
#include "transport/echo/responder.h"
#include "transport/net/address.h"

namespace saracast {
namespace {

const char* echo_role_name(std::uint8_t role) {
  using Role = transport::EchoResponder::Role;
  switch (static_cast<Role>(role)) {
    case Role::kReceiver: return "receiver";
    case Role::kSender: return "sender";
    case Role::kServer: return "server";
  }
  return "unknown";
}

PingResponder describe_responder(const transport::Endpoint& from, const transport::Pinger::Tally& tally,
                                 unsigned questions) {
  const auto answers = static_cast<unsigned>(tally.answered.count());
  return {.name = tally.signature.name,
          .role = echo_role_name(tally.signature.role),
          .address = transport::host_string(from),
          .answers = answers,
          .damaged = tally.damaged,
          .loss = static_cast<double>(questions - answers) / questions,
          .min_round_trip_seconds = to_seconds(tally.least),
          .mean_round_trip_seconds = to_seconds(tally.total) / answers,
          .max_round_trip_seconds = to_seconds(tally.most)};
}

class PingDriver {
 public:
  PingDriver(const PingOptions& options, std::function<void(const Event&)> on_event)
      : on_event_(std::move(on_event)),
        link_(loop_, carousel::link_options(options.network, transport::LinkOptions::Role::kClient),
              {.on_packet = [this](Time now, const transport::Endpoint& from,
                                   ByteView datagram) { pinger_.handle_packet(now, from, datagram); },
               .on_notice = [this](const auto& notice) { on_event_(carousel::to_notice(notice)); }}),
        pinger_(transport::now(), {link_.remote(), options.count, options.interval, options.wait,
                                   static_cast<std::uint32_t>(fresh_seed())}),
        timer_(loop_, [this] { ask(); }) {}

  const transport::Pinger& run() {
    const std::string group = transport::to_string(link_.remote());
    on_event_(Started{link_.interface(), group});
    timer_.arm(pinger_.deadline());
    loop_.run();
    if (pinger_.tallies().empty()) {
      on_event_(
          Notice{Notice::Level::kWarning, "no-answer",
                 fmt::format("nobody answered on {} through {}: check the interface, --group and --key at "
                             "both ends, firewalls, --ttl and IGMP snooping; one-way receivers never answer",
                             group, link_.interface())});
    }
    return pinger_;
  }

 private:
  void ask() {
    pinger_.poll_transmit(transport::now(), outbox_);
    link_.send(outbox_);
    timer_.arm(pinger_.deadline());
    if (pinger_.finished()) loop_.stop();
  }

  std::function<void(const Event&)> on_event_;
  transport::Loop loop_;
  transport::Link link_;
  transport::Pinger pinger_;
  transport::Timer timer_;
  transport::Outbox outbox_;
};

}  // namespace

std::vector<PingResponder> ping(const PingOptions& options,
                                const std::function<void(const Event&)>& on_event) {
  if (options.count == 0) throw std::invalid_argument("ping needs a count of at least 1");
  if (options.interval < 50ms)
    throw std::invalid_argument("ping needs an interval of at least 50ms, since nobody answers more often");
  PingDriver driver(options, [&](const Event& event) {
    if (on_event) on_event(event);
  });
  std::vector<PingResponder> responders;
  for (const auto& [from, tally] : driver.run().tallies())
    responders.push_back(describe_responder(from, tally, options.count));
  return responders;
}

}  // namespace saracast
