#pragma once

#include <set>

#include "carousel/host.h"
#include "carousel/source/publisher.h"
#include "common/executor.h"
#include "transport/multicast/send/sender_engine.h"

namespace saracast::carousel {

// One run of a sender, without I/O of its own: joins a Publisher to the transport's engine.
class Broadcast {
 public:
  // `planner` has one thread, and `loader` any number. Neither may run a job once this object is gone.
  Broadcast(Time now, SendOptions options, transport::SenderSettings settings, Publisher& publisher,
            Executor& planner, Executor& loader, Host host);

  void handle_packet(Time now, const transport::Endpoint& from, ByteView datagram) {
    engine_.handle_packet(now, from, datagram);
  }
  // The source may have changed. Changes that come close together are gathered.
  void note_change(Time now, Duration quiet);
  // No more changes will come.
  void finish(Time now);
  void stop(Time now);

  void poll_transmit(Time now, transport::Outbox& outbox);
  [[nodiscard]] Time deadline() const;
  [[nodiscard]] bool stopping(Time now) const { return engine_.closing() || now >= stop_due_; }
  [[nodiscard]] bool ended() const { return engine_.ended(); }

  [[nodiscard]] SendStatus status(Time now) const;
  [[nodiscard]] Outcome<SendStatus> outcome(Time now) const;
  // The folders to watch, if a scan has found them since the last call.
  std::optional<std::vector<std::string>> take_folders() { return std::exchange(folders_, std::nullopt); }

 private:
  void begin_refresh();
  void adopt(Time now, Refresh refresh);
  [[nodiscard]] transport::Programme programme_of(const Instance& instance) const;
  void begin_load(const transport::Load& load);
  void save_progress(Time now);
  void advise(Time now);

  SendOptions options_;
  Publisher& publisher_;
  Executor& planner_;
  Executor& loader_;
  Host host_;
  transport::SenderEngine engine_;
  Time began_;
  Time stop_due_;
  bool timed_out_ = false;
  bool open_;

  // When to scan, and how long gathering changes may put that off.
  Time refresh_due_;
  Time refresh_limit_ = kNever;
  Time refresh_began_{};
  Time rescan_due_ = kNever;
  bool refreshing_ = false;
  bool load_failed_ = false;
  std::optional<Refresh> refreshed_;
  std::optional<std::vector<std::string>> folders_;
  std::optional<InstanceInfo> instance_;
  std::set<std::string> failed_names_;
  std::string fault_;

  std::vector<Toi> unsaved_;
  Time save_due_ = kNever;
  Time advice_due_ = kNever;
  bool told_of_silence_ = false;
  std::pair<std::string, std::string> told_limit_;
  std::string told_left_behind_;
};

}  // namespace saracast::carousel
