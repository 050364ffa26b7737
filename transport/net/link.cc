#include "transport/net/link.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <system_error>

#include "transport/net/batch_reader.h"
#include "transport/net/batch_writer.h"
#include "transport/net/link_plan.h"
#include "transport/seal/gate.h"

namespace saracast::transport {
namespace {

using NoticeLevel = LinkNotice::Level;

// After this many reads, timers and the other socket get a turn.
constexpr int kReadsPerWakeUp = 4;
constexpr std::size_t kMostBacklogDatagrams = 65'536;
constexpr std::size_t kSmallWindowBytes = kMiB;
constexpr Duration kHintInterval = 100ms;
// How long sends may fail quietly after a link has come back, while it gets its addresses and routes.
constexpr Duration kLinkSettling = 5s;

}  // namespace

class Link::Sockets {
 public:
  Sockets(Loop& loop, const LinkOptions& options, LinkHandlers handlers)
      : loop_(loop),
        handlers_(std::move(handlers)),
        plan_(options),
        gate_(options.key),
        own_(*this, plan_.open_own_socket()),
        port_(own_.socket.port()),
        writer_(own_.socket, [this](const Outbox::Datagram& first, int error) { send_failed(first, error); }),
        monitor_(loop, [this] { interfaces_changed(); }),
        first_turn_(loop, [this] { tell_of_setup(); }) {
    open_group();
    first_turn_.arm(now());
  }

  void send(Outbox& outbox) {
    if (plan_.mute) return outbox.clear();
    if (gate_.keyed() || blocked()) {
      for (const Outbox::Datagram& datagram : outbox.datagrams()) queue(datagram.to, outbox.bytes(datagram));
      flush();
    } else if (const std::size_t sent = write(outbox, 0); sent < outbox.datagrams().size()) {
      std::swap(outbox, backlog_);
      backlog_sent_ = sent;
      own_.watch.want({.read = true, .write = true});
    }
    outbox.clear();
  }

  [[nodiscard]] bool blocked() const { return !backlog_.empty(); }

  [[nodiscard]] std::size_t overhead_bytes(const Endpoint& peer) const {
    return peer.header_bytes() + (gate_.keyed() ? kSealBytes : 0);
  }

 private:
  friend Link;

  struct Port {
    Port(Sockets& link, UdpSocket opened)
        : socket(std::move(opened)), watch(link.loop_, socket.get(), [&link, this](Watch::Events events) {
            link.serve(*this, events);
          }) {
      watch.want({.read = true});
    }

    UdpSocket socket;
    Watch watch;
    std::uint32_t overflows = 0;
  };

  void open_group() {
    if (auto socket = plan_.open_group_socket(port_)) group_.emplace(*this, std::move(*socket));
  }

  void serve(Port& port, Watch::Events events) {
    if (events.write) flush();
    for (int reads = 0; events.read && reads < kReadsPerWakeUp; ++reads) {
      const auto trains = reader_.read(port.socket.get());
      const Time heard = now();
      for (const BatchReader::Train& train : trains) receive(port, heard, train);
      if (reader_.drained()) break;
    }
    ready();
  }

  // From a copy, since the handler may destroy this link.
  void ready() const {
    if (const auto on_ready = handlers_.on_ready) on_ready();
  }

  void receive(Port& port, Time heard, const BatchReader::Train& train) {
    if (train.overflows != 0 && (&port == &own_ || plan_.role == LinkOptions::Role::kListener))
      counters_.overflows += train.overflows - std::exchange(port.overflows, train.overflows);
    if (train.from.port == port_ && plan_.device.owns(train.from)) return;
    if (plan_.source && plan_.source->address != train.from.address) return;
    if (train.local) writer_.answer_from(train.from, *train.local);
    heard_on_group_ = &port != &own_ || train.broadcast;

    for (ByteView rest = train.bytes; !rest.empty();) {
      const ByteView datagram = rest.first(std::min(train.segment_bytes, rest.size()));
      rest = rest.subspan(datagram.size());
      counters_.received_bytes += datagram.size() + train.from.header_bytes();
      const Unsealed admitted = gate_.admit(datagram);
      if (admitted.verdict == SealVerdict::kAccepted) {
        handlers_.on_packet(heard, train.from, admitted.datagram);
        continue;
      }
      ++counters_.ignored_packets;
      if (admitted.verdict == SealVerdict::kDropped) continue;
      tell_of_key(admitted.verdict, train.from);
      if (plan_.role == LinkOptions::Role::kServer && &port == &own_ && !Gate::is_hint(datagram))
        hint(heard, train.from);
    }
  }

  void hint(Time heard, const Endpoint& to) {
    if (plan_.mute || heard < next_hint_ || blocked()) return;
    next_hint_ = heard + kHintInterval;
    backlog_.add(to, [this](Bytes& out) { gate_.write_hint(out); });
    flush();
  }

  void queue(const Endpoint& to, ByteView datagram) {
    if (backlog_.datagrams().size() >= kMostBacklogDatagrams) return;
    backlog_.add(to, [&](Bytes& out) { gate_.wrap(datagram, plan_.has_group && to == plan_.remote, out); });
  }

  void flush() {
    backlog_sent_ = write(backlog_, backlog_sent_);
    if (backlog_sent_ == backlog_.datagrams().size()) {
      backlog_.clear();
      backlog_sent_ = 0;
    }
    own_.watch.want({.read = true, .write = blocked()});
  }

  std::size_t write(const Outbox& outbox, std::size_t first) {
    const std::size_t next = writer_.write(outbox, first);
    if (writer_.fell_back() && is_news("no-offload"))
      tell(NoticeLevel::kDetail, "no-offload",
           "this path has no segmentation offload: sending packets singly");
    return next;
  }

  void send_failed(const Outbox::Datagram& datagram, int error) {
    const std::string topic = std::to_string(error);
    if (told_.contains(topic)) return;
    if (error == EMSGSIZE && tell_of_size(datagram)) {
      told_.insert(topic);
      return;
    }
    if (!up_ || now() < settled_at_) return;
    // The failure can come before the news that the interface is down.
    if (!plan_.device.name.empty() && !find_interface(plan_.device.name).value_or(Interface{}).up) return;
    told_.insert(topic);
    tell(NoticeLevel::kWarning, "send-failed",
         fmt::format("can't send to {}: {}; check {}", to_string(datagram.to),
                     std::generic_category().message(error),
                     error == EPERM ? "this host's firewall" : "the interface's address and the routes"));
  }

  void interfaces_changed() {
    const bool was_up = up_;
    follow_device();
    if (up_ && !was_up) ready();
  }

  void follow_device() {
    if (plan_.device.name.empty()) return;
    bool up = false;
    if (std::optional<Interface> found = find_interface(plan_.device.name)) {
      joined_ = joined_ && found->index == plan_.device.index;
      plan_.device = std::move(*found);
      up = plan_.device.up && (joined_ || rejoin());
    }
    if (up == std::exchange(up_, up)) return;
    if (up) {
      settled_at_ = now() + kLinkSettling;
      tell(NoticeLevel::kInfo, "link-up", fmt::format("{} is up again", plan_.device.name));
    } else {
      tell(NoticeLevel::kWarning, "link-down",
           fmt::format("{} is down: the transfer goes on when it returns", plan_.device.name));
    }
  }

  // An interface that was removed and made again, as a VPN's or a USB adapter's is, has lost its groups.
  bool rejoin() {
    try {
      plan_.aim(own_.socket);
      open_group();
      joined_ = true;
    } catch (const std::system_error&) {
      // It has no address yet. Getting one is another change, and brings another try.
    }
    return joined_;
  }

  void tell_of_setup() {
    if (!plan_.no_group_reason.empty())
      tell(NoticeLevel::kInfo, "no-group", "serving by unicast only, since " + plan_.no_group_reason);
    if (plan_.has_group && plan_.device.loopback && plan_.interface.empty()) {
      tell(NoticeLevel::kWarning, "no-network",
           "only the loopback interface leads to the group, so other hosts can't take part");
    }
    if (const std::size_t window = own_.socket.window_bytes(); window < kSmallWindowBytes) {
      tell(NoticeLevel::kDetail, "small-buffer",
           fmt::format(
               "the receive buffer holds only {} KiB: for high rates, raise net.core.rmem_max to 8388608",
               window / kKiB));
    }
    follow_device();
  }

  // False if the path's limit doesn't explain the refusal.
  bool tell_of_size(const Outbox::Datagram& datagram) {
    const auto limit = static_cast<std::size_t>(plan_.path_mtu(datagram.to));
    const std::size_t size = datagram.size + datagram.to.header_bytes();
    if (size <= limit) return false;
    tell(NoticeLevel::kError, "packet-too-large",
         fmt::format("a packet of {} bytes is too large for the path to {}, whose limit is {}: use --mtu {}",
                     size, host_string(datagram.to), limit, limit));
    return true;
  }

  void tell_of_key(SealVerdict verdict, const Endpoint& from) {
    const auto once = [&](const char* code, const char* problem, const char* detail) {
      if (is_news(code))
        tell(NoticeLevel::kWarning, code, fmt::format("{}: {} {}", problem, host_string(from), detail));
    };
    if (verdict == SealVerdict::kWrongKey) {
      once("wrong-key", "wrong key",
           "seals its packets with another key; give both ends the same --key file");
    } else if (verdict == SealVerdict::kMissingKey) {
      once("missing-key", "missing key", "seals its packets, and this end has no key; give it with --key");
    } else {
      once("peer-without-key", "missing key", "has no key, so it is ignored; give it the same --key file");
    }
  }

  bool is_news(std::string_view topic) { return !told_.contains(topic) && told_.emplace(topic).second; }

  void tell(NoticeLevel level, const char* code, std::string text) const {
    if (handlers_.on_notice) handlers_.on_notice({level, code, std::move(text)});
  }

  Loop& loop_;
  LinkHandlers handlers_;
  LinkPlan plan_;
  Gate gate_;
  Port own_;
  std::uint16_t port_;
  std::optional<Port> group_;
  BatchReader reader_;
  BatchWriter writer_;
  // As it goes on the wire. The first `backlog_sent_` datagrams have gone.
  Outbox backlog_;
  std::size_t backlog_sent_ = 0;
  InterfaceMonitor monitor_;
  Timer first_turn_;
  bool heard_on_group_ = false;
  bool up_ = true;
  bool joined_ = true;
  Time settled_at_{};
  Time next_hint_{};
  std::set<std::string, std::less<>> told_;
  LinkCounters counters_;
};

Link::Link(Loop& loop, const LinkOptions& options, LinkHandlers handlers)
    : sockets_(std::make_unique<Sockets>(loop, options, std::move(handlers))) {}

Link::~Link() = default;

void Link::send(Outbox& outbox) { sockets_->send(outbox); }
bool Link::blocked() const { return sockets_->blocked(); }
bool Link::heard_on_group() const { return sockets_->heard_on_group_; }
bool Link::up() const { return sockets_->up_; }
std::size_t Link::payload_bytes() const { return payload_bytes(remote()); }
std::size_t Link::payload_bytes(const Endpoint& peer) const {
  const LinkPlan& plan = sockets_->plan_;
  return plan.packet_bytes(peer) - sockets_->overhead_bytes(peer);
}
std::size_t Link::overhead_bytes() const { return sockets_->overhead_bytes(remote()); }
std::size_t Link::window_bytes() const { return sockets_->own_.socket.window_bytes(); }
const Endpoint& Link::remote() const { return sockets_->plan_.remote; }
bool Link::has_group() const { return sockets_->plan_.has_group; }
const std::string& Link::interface() const { return sockets_->plan_.device.name; }
std::uint16_t Link::port() const { return sockets_->port_; }

LinkCounters Link::counters() const {
  LinkCounters counters = sockets_->counters_;
  counters.sent_bytes = sockets_->writer_.sent_bytes();
  return counters;
}

}  // namespace saracast::transport
