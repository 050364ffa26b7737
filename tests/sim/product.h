// The whole product in the simulator: a real Broadcast or Reception, on a disk in memory. Destroying one is
// killing its process.
#pragma once

#include "carousel/receive/reception.h"
#include "carousel/send/broadcast.h"
#include "carousel/source/open_publisher.h"
#include "tests/support/memory_disk.h"
#include "tests/support/noise.h"
#include "tests/support/sim_network.h"

namespace saracast::testing {

// Stamps a disk's changes with the network's time.
void use_sim_clock(MemoryDisk& disk, SimNetwork& network);

template <typename Core>
class SimProcess : public SimNode {
 public:
  ~SimProcess() override { network_.attach(host_, nullptr); }

  void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) override {
    if (!ended()) core_->handle_packet(now, from, datagram);
  }
  void poll_transmit(Time now, transport::Outbox& outbox) override {
    if (!ended()) core_->poll_transmit(now, outbox);
  }
  [[nodiscard]] Time deadline() const override { return ended() ? kNever : core_->deadline(); }

  [[nodiscard]] bool ended() const { return core_->ended(); }
  [[nodiscard]] auto outcome() const { return core_->outcome(network_.now()); }
  // The core is polled afterwards.
  Core& core() {
    network_.wake(host_);
    return *core_;
  }
  template <typename Kind>
  [[nodiscard]] std::vector<Kind> events() const {
    std::vector<Kind> found;
    for (const Event& event : events_) {
      if (const Kind* one = std::get_if<Kind>(&event)) found.push_back(*one);
    }
    return found;
  }

 protected:
  SimProcess(SimNetwork& network, SimNetwork::Host& host) : network_(network), host_(host) {
    network.attach(host, this);
  }
  carousel::Host callbacks() {
    return {.emit = [this](const Event& event) { events_.push_back(event); },
            .wake = [this] { network_.wake(host_); }};
  }

  std::unique_ptr<Core> core_;

 private:
  SimNetwork& network_;
  SimNetwork::Host& host_;
  std::vector<Event> events_;
};

// Sends all that is on `disk`. Of `setup`, only the state file and the TOIs need be given. Nothing watches
// the disk: call core().note_change().
class SimSender : public SimProcess<carousel::Broadcast> {
 public:
  SimSender(SimNetwork& network, SimNetwork::Host& host, const MemoryDisk& disk, const SendOptions& options,
            carousel::PublisherSetup setup = {});

 private:
  std::unique_ptr<carousel::Publisher> publisher_;
  SimExecutor planner_;
  SimExecutor loader_;
};

// With no ledger file, state is kept in memory.
class SimReceiver : public SimProcess<carousel::Reception> {
 public:
  SimReceiver(SimNetwork& network, SimNetwork::Host& host, MemoryDisk& disk, const ReceiveOptions& options,
              const std::string& ledger_file = "");

 private:
  std::unique_ptr<carousel::Store> store_;
  SimExecutor worker_;
};

}  // namespace saracast::testing
