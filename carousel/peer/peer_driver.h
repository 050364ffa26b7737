#pragma once

#include "carousel/driver.h"
#include "carousel/peer/chores.h"
#include "saracast/peer.h"
#include "transport/unicast/session.h"

namespace saracast::carousel::peering {

// Throws std::invalid_argument for wrong options.
unicast::SessionRules session_rules(const PeerOptions& options);
transport::ChecksumType checksum_type(Checksum checksum);
// The event for a file that a session has received.
FilePublished published(const std::string& name, const unicast::Session& session);

// Drives a peer's engine, with its threads and its second socket.
class PeerDriver : public Driver {
 public:
  ~PeerDriver() override;

  // From any thread.
  void stop();

 protected:
  PeerDriver(const PeerOptions& options, uv_loop_s* loop, std::function<void(const Event&)> on_event);

  virtual void handle_arrival(const unicast::Arrival& arrival, ByteView datagram) = 0;
  // Returns when to poll again.
  virtual Time poll_engine(Time now, unicast::Outboxes& out) = 0;
  // The run was stopped, or its time is up. One more poll follows.
  virtual void interrupt(const char* reason) = 0;
  // Drop the engine. Once the work that this leaves for the disk is done, report_end() follows.
  virtual void drop_engine() = 0;
  virtual void report_end() = 0;

  // A UDP-Lite socket on the link's port. False if there can't be one.
  bool open_lite_link(transport::LinkOptions options);
  // From poll_engine().
  void end_run(bool delivered) { end_ = delivered ? Stage::kDelivered : Stage::kFailed; }
  // Fills in what the link knows.
  void complete_setup(unicast::SessionSetup& setup) const;

  [[nodiscard]] const Lanes& lanes() const { return lanes_; }
  [[nodiscard]] double seconds() const { return to_seconds(transport::now() - began_at_); }
  [[nodiscard]] transport::LinkCounters counters() const;

 private:
  class Lane;

  void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) final;
  Time poll(Time now) final;
  [[nodiscard]] Stage stage(Time now) const final;
  [[nodiscard]] bool blocked() const final;
  void conclude(Time now) final;

  Time began_at_;
  Time timeout_at_;
  bool keyed_;
  bool stopped_ = false;
  std::optional<Stage> end_;
  std::unique_ptr<Executor> reader_;
  std::unique_ptr<Executor> writer_;
  Lanes lanes_;
  std::unique_ptr<transport::Link> lite_link_;
  unicast::Outboxes out_;
};

}  // namespace saracast::carousel::peering
