// A network in virtual time. Everything random comes from one seed, so a run can be replayed.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <queue>

#include "common/executor.h"
#include "common/random.h"
#include "common/time.h"
#include "transport/outbox.h"

namespace saracast::testing {

class SimNode {
 public:
  virtual ~SimNode() = default;
  virtual void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) = 0;
  virtual void poll_transmit(Time now, transport::Outbox& outbox) = 0;
  [[nodiscard]] virtual Time deadline() const = 0;
};

// One direction of a link.
struct SimPath {
  Duration delay{};
  // Up to this much more, which reorders packets.
  Duration jitter{};
  // Zero: no limit. What would wait longer than `queue` is dropped.
  double bits_per_second = 0;
  Duration queue = 30ms;
  // Each loss takes this many packets in a row, on average.
  double loss = 0;
  double burst_packets = 1;
  double duplication = 0;
  // Drops the packets that it returns true for.
  std::function<bool(Time, ByteView)> drop;
};

// Hosts that share one link to the network's hub, and so its delay and its losses.
struct SimSite {
  SimPath down;
  SimPath up;
  // Its hosts hear each other's multicast directly, after the delay of `up`. Otherwise it goes by the hub.
  bool local = false;
  // Unset: what its hosts send to the group never leaves it.
  bool multicast_out = true;
};

class SimNetwork {
 public:
  static constexpr transport::Endpoint kGroup = transport::Endpoint::v4(0xEF010101, 7542);

  struct Host {
    // Null while nothing runs there.
    SimNode* node = nullptr;
    transport::Endpoint endpoint;
    // Its own, of what it receives.
    double loss = 0;
    bool partitioned = false;
    // In IP bytes.
    std::uint64_t sent_bytes = 0;
    std::uint64_t sent_packets = 0;
    std::size_t site = 0;
    Time alarm = kNever;
  };

  explicit SimNetwork(std::uint64_t seed) : random_(seed) {}

  // Site 0 is the hub itself: no delay and no loss.
  std::size_t add_site(SimSite site);
  SimSite& site(std::size_t index) { return sites_[index].config; }
  Host& add_host(std::size_t site = 0, double loss = 0);
  // Runs a node on a host, with a new port. Null stops it.
  void attach(Host& host, SimNode* node);
  // Has the host's node polled now.
  void wake(Host& host) { set_alarm(host, now_); }
  void at(Time when, std::function<void()> action);

  // Returns whether `done` came true within `limit`.
  bool run_until(const std::function<bool()>& done, Duration limit);
  void run_for(Duration duration) {
    run_until([] { return false; }, duration);
  }

  [[nodiscard]] Time now() const { return now_; }
  Random& random() { return random_; }
  // Sees each packet as it leaves its host.
  std::function<void(const Host&, ByteView)> tap;

 private:
  struct Packet {
    const Host* sender = nullptr;
    transport::Endpoint from;
    transport::Endpoint to;
    Bytes bytes;
  };
  struct Lane {
    Time free_at{};
    bool in_burst = false;
  };
  struct Site {
    SimSite config;
    Lane down;
    Lane up;
    std::vector<Host*> hosts;
  };
  struct Action {
    Time when;
    std::uint64_t order = 0;
    std::function<void()> run;
    bool operator>(const Action& other) const {
      return std::tie(when, order) > std::tie(other.when, other.order);
    }
  };

  void set_alarm(Host& host, Time when);
  void poll(Host& host);
  void cross(const SimPath& path, Lane& lane, const Packet& packet, const std::function<void()>& arrive);
  void fan_out(const std::shared_ptr<const Packet>& packet);
  void deliver(Host& host, const Packet& packet);
  [[nodiscard]] Host* host_at(const transport::Endpoint& endpoint);

  Random random_;
  // Far from zero, which engines may use to mean "long ago".
  Time now_ = Time(1000h);
  std::deque<Site> sites_{1};
  std::deque<Host> hosts_;
  std::priority_queue<Action, std::vector<Action>, std::greater<>> actions_;
  std::uint64_t order_ = 0;
  transport::Outbox outbox_;
};

// Runs jobs one after another, each taking the same virtual time. Those left when it is destroyed never run,
// as when a process is killed.
class SimExecutor final : public Executor {
 public:
  SimExecutor(SimNetwork& network, Duration job_time) : network_(network), job_time_(job_time) {}
  void post(Job work, Job done) override;
  [[nodiscard]] bool idle() const { return free_at_ < network_.now(); }

 private:
  SimNetwork& network_;
  Duration job_time_;
  Time free_at_{};
  std::shared_ptr<int> alive_ = std::make_shared<int>();
};

}  // namespace saracast::testing
