// The transport's engines alone, with sinks that keep no bytes, so that thousands of receivers fit in one
// run.
#pragma once

#include <deque>

#include "tests/support/sim_network.h"
#include "transport/multicast/receive/receiver_engine.h"
#include "transport/multicast/send/sender_engine.h"

namespace saracast::testing {

class Crowd {
 public:
  // Stands in for the store: lists the CID when that is complete, and finishes when all the rest is.
  class Listener final : public SimNode, transport::Sink {
   public:
    Listener(Crowd& crowd, SimNetwork::Host& on, transport::ReceiverSettings settings);

    void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) override {
      engine_.handle_packet(now, from, datagram);
    }
    void poll_transmit(Time now, transport::Outbox& outbox) override;
    [[nodiscard]] Time deadline() const override { return engine_.deadline(); }

    SimNetwork::Host& host;
    Time finished_at = kNever;
    // If set, the sink takes in only this many bytes a second.
    double disk_rate = 0;

   private:
    [[nodiscard]] std::uint64_t room() const override;
    [[nodiscard]] bool full() const override { return false; }
    void add_data(transport::SessionKey key, std::uint64_t offset, ByteView bytes) override;
    void add_parity(transport::SessionKey, const transport::ParityId&, ByteView) override {}
    void complete(transport::SessionKey key, std::uint64_t /*size*/) override { completed_.push_back(key); }
    void examine(transport::SessionKey key, std::optional<std::uint64_t>) override {
      examined_.push_back(key);
    }
    void merge(transport::SessionKey, transport::SessionKey) override {}
    void discard(transport::SessionKey) override {}

    Crowd& crowd_;
    transport::ReceiverEngine engine_;
    std::vector<transport::SessionKey> completed_;
    std::vector<transport::SessionKey> examined_;
    RangeSet held_;
    Time disk_free_at_{};
  };

  // Sends `objects` sessions of `object_bytes` each.
  Crowd(std::uint64_t seed, transport::SenderSettings settings, std::uint32_t objects,
        std::size_t object_bytes = 2 * kMiB);

  Listener& add_listener(std::size_t site, double loss = 0, transport::RequestRoute route = {});
  void add_listeners(std::size_t count, std::size_t site, double loss = 0,
                     transport::RequestRoute route = {});
  // Both return whether that happened within `limit`.
  bool run_to_end(Duration limit);
  bool run_until_all_finished(Duration limit);

  [[nodiscard]] bool all_finished() const { return finished_ == listeners.size(); }
  [[nodiscard]] double seconds() const { return to_seconds(network.now() - began); }
  // IP bytes sent for each byte of content, and IP bytes back for each of those.
  [[nodiscard]] double wire() const { return static_cast<double>(sender_host.sent_bytes) / content_bytes; }
  [[nodiscard]] double feedback() const;

  SimNetwork network;
  SimNetwork::Host& sender_host;
  transport::SenderEngine sender;
  std::deque<Listener> listeners;
  const Time began;
  const double content_bytes;

 private:
  struct SenderNode final : SimNode {
    explicit SenderNode(Crowd& owner) : crowd(owner) {}
    void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) override {
      crowd.sender.handle_packet(now, from, datagram);
    }
    void poll_transmit(Time now, transport::Outbox& outbox) override;
    [[nodiscard]] Time deadline() const override { return crowd.sender.deadline(); }
    Crowd& crowd;
  };

  SenderNode sender_node_{*this};
  std::shared_ptr<const transport::SessionBytes> object_;
  Toi cid_;
  RangeSet sessions_;
  std::size_t finished_ = 0;
};

// In the unit of SenderSettings.
constexpr double megabits(double count) { return count * 1e6 / 8; }

}  // namespace saracast::testing
