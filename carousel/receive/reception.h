#pragma once

#include <map>

#include "carousel/host.h"
#include "carousel/receive/store_queue.h"
#include "saracast/options.h"
#include "transport/multicast/receive/receiver_engine.h"

namespace saracast::carousel {

transport::RequestRoute request_route(const ReceiveOptions& options);

// One run of a receiver, without I/O of its own: joins the transport's engine to a Store.
class Reception {
 public:
  // `worker` has one thread, and may run no job once this object is gone.
  Reception(Time now, ReceiveOptions options, transport::ReceiverSettings settings, Store& store,
            Executor& worker, Host host);

  void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) {
    if (phase_ == Phase::kRunning) engine_.handle_packet(now, from, datagram);
  }
  // The link has told the user of a sender whose packets it drops for their key.
  void note_key_mismatch() { key_mismatch_ = true; }
  // Saves what has arrived, and ends.
  void stop(Time now) { stop_due_ = std::min(stop_due_, now); }

  void poll_transmit(Time now, transport::Outbox& outbox);
  [[nodiscard]] Time deadline() const;
  [[nodiscard]] bool stopping(Time now) const { return phase_ != Phase::kRunning || now >= stop_due_; }
  [[nodiscard]] bool ended() const { return phase_ == Phase::kEnded; }

  [[nodiscard]] ReceiveStatus status(Time now) const;
  [[nodiscard]] Outcome<ReceiveStatus> outcome(Time now) const;

 private:
  enum class Phase : std::uint8_t { kRunning, kSaving, kSummingUp, kEnded };

  // The current instance of one carousel.
  struct Heard {
    CarouselId source{};
    InstanceInfo info;
    // Set when nothing more will be done for it: empty if it is whole.
    std::optional<std::string> failure;
    bool told_whole = false;
  };

  void handle(Time now, const finding::Settled& settled);
  void handle(Time now, const finding::Lost& lost);
  void handle(Time now, const finding::Spooled& spooled);
  void handle(Time now, const finding::Examined& examined);
  void handle(Time now, const finding::Listed& listed);
  void handle(Time now, const finding::Finished& finished);
  void handle(Time now, const finding::Rechecked& rechecked);
  void handle(Time now, const finding::Trouble& trouble);
  void handle(Time now, const Event& event);

  void recheck_for_new_runs(Time now);
  void flush_if_due(Time now);
  void advise(Time now);
  void advise_on_packet_size(Time now);
  void advance_phase(Time now);
  // When the receiver may end by itself.
  [[nodiscard]] Time end_time() const;
  [[nodiscard]] const transport::Source* finished_source(const Heard& heard) const;
  [[nodiscard]] const transport::Source* latest_source() const;
  [[nodiscard]] std::string undelivered_reason() const;
  [[nodiscard]] std::string silence_reason() const;

  ReceiveOptions options_;
  Host host_;
  StoreQueue queue_;
  transport::ReceiverEngine engine_;
  Phase phase_ = Phase::kRunning;
  Time began_;
  Time stop_due_;
  bool timed_out_ = false;
  // By carousel.
  std::map<std::string, Heard> heard_;
  ReceiveStatus totals_;
  Shortfall shortfall_;
  std::string trouble_;
  bool fatal_ = false;
  // Trouble can come and go, so one reason is told only now and then.
  std::string told_trouble_;
  Time retell_after_{};
  bool recovery_owed_ = false;
  std::string complaint_;
  // The run of each sender that the folder was last checked for.
  std::map<CarouselId, transport::RunId> rechecked_runs_;

  // The store is flushed when work has paused, and in any case now and then.
  Time flush_due_;
  Time pause_flush_due_ = kNever;
  Time silence_due_;
  bool key_mismatch_ = false;
  std::string size_advice_;
  std::optional<transport::RunId> explained_run_;
  Time explain_after_{};
};

}  // namespace saracast::carousel
