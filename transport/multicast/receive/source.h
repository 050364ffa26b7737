#pragma once

#include "transport/multicast/receive/acknowledger.h"
#include "transport/multicast/receive/path_meter.h"
#include "transport/multicast/receive/reporter.h"
#include "transport/multicast/receive/requester.h"
#include "transport/wire/data.h"
#include "transport/wire/extension_repair.h"
#include "transport/wire/metadata.h"

namespace saracast::transport {

// One sender, as a receiver hears it. It is plain until a pulse has come.
class Source {
 public:
  Source(CarouselId id, ReceiverContext& context)
      : context_(context), table_(id, context.sink), requester_(context, table_, pulse_) {}

  // For each of the sender's packets but a pulse, before it is handled.
  void count_packet(Time now, const Endpoint& from, std::size_t datagram_bytes);
  // False for a pulse from elsewhere while the sender is still heard: that is a copy, or a forgery.
  [[nodiscard]] bool would_follow(Time now, const Endpoint& from, const Pulse& pulse) const;
  void handle_pulse(Time now, const Endpoint& from, const Pulse& pulse, std::size_t datagram_bytes);
  void handle_content(Time now, const Data& data);
  void handle_content(Time now, const Repair& repair);
  void handle_content(Time now, const MetadataPacket& metadata);
  void handle_confirm(ByteView datagram);
  // Other receivers' requests. Both return whether it was meant for this sender.
  bool overhear(Time now, const Need& need);
  bool overhear(Time now, const Status& status);

  // The sink's answers.
  void handle_listing(Time now, const Listing& listing);
  void handle_spooled(Time now, Toi toi, const Session& spooled);
  void handle_examined(Toi toi, bool head_read);
  void handle_settled(Time now, const RangeSet& tois, bool stored);
  void handle_lost(Time now, const RangeSet& tois);
  void handle_finished(Time now, Toi cid, const std::string& failure);

  // Between these two, no receipt is given: the sink is making sure that it still holds what it took.
  void begin_recheck(Time now);
  void end_recheck(Time now);

  void report_now();
  // Tells the sender, and has the sink examine every unfinished object.
  void leave();

  void poll_transmit(Time now, Outbox& outbox);
  [[nodiscard]] Time deadline() const;
  // From when a receiver that has finished may leave.
  [[nodiscard]] Time release_time() const;

  [[nodiscard]] SessionTable& table() { return table_; }
  [[nodiscard]] const SessionTable& table() const { return table_; }
  [[nodiscard]] Requester& requester() { return requester_; }
  [[nodiscard]] const std::optional<Pulse>& pulse() const { return pulse_; }
  [[nodiscard]] const PathMeter& meter() const { return meter_; }
  [[nodiscard]] const Endpoint& endpoint() const { return endpoint_; }
  [[nodiscard]] bool rechecking() const { return rechecking_; }
  [[nodiscard]] Time last_heard() const { return last_heard_; }
  // With the instance that the sender is at.
  [[nodiscard]] bool finished() const {
    return finished_ && !rechecking_ && (!pulse_ || pulse_->cid == finished_->cid);
  }

 private:
  struct Finished {
    Toi cid{};
    std::string failure;
    Time at{};
  };

  [[nodiscard]] bool silent() const;
  [[nodiscard]] bool may_ask() const { return !leaving_ && context_.trouble.empty(); }
  [[nodiscard]] Time jittered(Time now);
  [[nodiscard]] Report::Detail detail(Time now, Toi cid) const;
  void note_news(Time now);
  void reopen(Time now);
  void report(Time now, Outbox& outbox);
  void examine_all();
  void sweep(Time now);

  ReceiverContext& context_;
  std::optional<Pulse> pulse_;
  SessionTable table_;
  Requester requester_;
  PathMeter meter_;
  Acknowledger acknowledger_;
  std::optional<Reporter> reporter_;
  Endpoint endpoint_;
  Time pulse_heard_{};
  Time last_heard_{};
  Time sweep_due_ = kNever;
  std::uint64_t reported_room_ = UINT64_MAX;
  std::optional<Finished> finished_;
  // The last object from this endpoint turned out bad, so it may be the impostor.
  bool doubted_ = false;
  bool rechecking_ = false;
  bool talking_ = false;
  bool leaving_ = false;
};

}  // namespace saracast::transport
