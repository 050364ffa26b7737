#pragma once

#include <functional>
#include <memory>

#include "saracast/events.h"
#include "transport/net/link.h"

namespace saracast::carousel {

// Runs an engine on libuv, from the loop's first turn to the last callback: polls it when it is due and its
// link has room, and lets its last packets leave.
class Driver {
 public:
  virtual ~Driver() = default;

  // Runs the loop until the end.
  void run();
  // From any thread. The engine is polled afterwards. A letter that comes after the end is dropped.
  void post(std::function<void()> letter);

 protected:
  enum class Stage {
    kRunning,
    // The end can't wait for the link.
    kStopping,
    kDelivered,
    kFailed,
  };

  Driver(uv_loop_s* loop, std::function<void(const Event&)> on_event);

  // On the loop's first turn.
  virtual void begin() {}
  virtual void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) = 0;
  virtual void handle_notice(const Notice& notice) { emit(notice); }
  // Sends what is due, and returns when to poll again.
  virtual Time poll(Time now) = 0;
  [[nodiscard]] virtual Stage stage(Time now) const = 0;
  // Whether packets are waiting to leave.
  [[nodiscard]] virtual bool blocked() const { return link_->blocked(); }
  // Four times a second.
  virtual void report_progress(Time now) = 0;
  // Nothing above is called after this. It must lead to close(), at once or later.
  virtual void conclude(Time now) = 0;

  // Replaces the link that there is, unless it throws.
  void open_link(const transport::LinkOptions& options);
  // While the link is down, don't poll: what would be sent is lost.
  void wait_for_link() { waits_for_link_ = true; }
  void pump();
  void pump_soon();
  void emit(const Event& event) const;
  // Closes the link, and has run() return.
  void close();

  [[nodiscard]] bool concluded() const { return concluded_; }
  [[nodiscard]] transport::Loop& loop() { return loop_; }
  [[nodiscard]] transport::Link& link() const { return *link_; }

 private:
  transport::Loop loop_;
  std::function<void(const Event&)> on_event_;
  transport::Mailbox mailbox_;
  transport::Timer timer_;
  std::unique_ptr<transport::Link> link_;
  Time progress_due_{};
  Time drain_limit_ = kNever;
  bool waits_for_link_ = false;
  bool owns_run_ = false;
  bool begun_ = false;
  bool concluded_ = false;
};

}  // namespace saracast::carousel
