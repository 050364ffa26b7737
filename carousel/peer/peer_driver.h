#pragma once

#include "carousel/peer/chores.h"
#include "saracast/peer.h"
#include "transport/net/link.h"
#include "transport/unicast/session.h"

namespace saracast::carousel::peering {

// Throws std::invalid_argument for wrong options.
unicast::SessionRules session_rules(const PeerOptions& options);
transport::ChecksumType checksum_type(Checksum checksum);
// The event for a file that a session has received.
FilePublished published(const std::string& name, const unicast::Session& session);

// Runs a peer's engine on a loop: its sockets, timers and threads, from the start to the last callback.
class PeerDriver {
 public:
  PeerDriver(const PeerOptions& options, uv_loop_s* loop);
  virtual ~PeerDriver();

  void run();
  // From any thread.
  void stop();

 protected:
  virtual void handle_packet(const unicast::Arrival& arrival, ByteView datagram) = 0;
  // Returns when to poll again.
  virtual Time poll(Time now, unicast::Outboxes& out) = 0;
  // On the loop's first turn, and then four times a second.
  virtual void report_progress() = 0;
  virtual void report_notice(const Notice& notice) = 0;
  // The run was stopped, or its time is up. One more poll follows.
  virtual void interrupt(const char* reason) = 0;
  // Drop the engine. Once the work that this leaves for the disk is done, report_end() follows.
  virtual void drop_engine() = 0;
  virtual void report_end() = 0;

  // Replaces the link that there is, unless it throws.
  void open_link(const transport::LinkOptions& options);
  // A UDP-Lite socket on the link's port. False if there can't be one.
  bool open_lite_link(transport::LinkOptions options);
  // The run ends after this poll, or the next.
  void end_run();
  // Fills in what the link knows.
  void complete_setup(unicast::SessionSetup& setup) const;

  [[nodiscard]] const transport::Link& link() const { return *link_; }
  [[nodiscard]] const Lanes& lanes() const { return lanes_; }
  [[nodiscard]] double seconds() const { return to_seconds(transport::now() - began_at_); }
  [[nodiscard]] transport::LinkCounters counters() const;

 private:
  class Lane;

  void pump();
  void tick();
  void handle_interrupt(const char* reason);
  void shut_down();

  transport::Loop loop_;
  Time began_at_;
  bool keyed_;
  bool running_ = false;
  bool ending_ = false;
  bool ended_ = false;
  transport::Timer poll_timer_;
  transport::Timer progress_timer_;
  transport::Timer timeout_timer_;
  transport::Mailbox mailbox_;
  std::unique_ptr<Executor> reader_;
  std::unique_ptr<Executor> writer_;
  Lanes lanes_;
  std::unique_ptr<transport::Link> link_;
  std::unique_ptr<transport::Link> lite_link_;
  unicast::Outboxes out_;
};

}  // namespace saracast::carousel::peering
