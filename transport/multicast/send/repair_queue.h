#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "transport/multicast/send/object_cache.h"
#include "transport/multicast/send/settings.h"
#include "transport/wire/extension_need.h"
#include "transport/wire/extension_pulse.h"

namespace saracast::transport {

// One class of requests, merged, and the packets that answer them. Sessions are served in turn by TOI, so no
// request can starve another.
class RepairQueue {
 public:
  RepairQueue(const SenderSettings& settings, ObjectCache& cache) : settings_(settings), cache_(cache) {}

  // Forgets whatever isn't about these sessions.
  void keep_only(const RangeSet& sessions);
  // Takes in a request for known sessions, less what has been sent since `as_of`: that crossed it in flight.
  // Returns what is newly queued.
  Wants add(Wants wants, Stamp as_of);
  // The session has gone out whole by other means, or can't be loaded.
  void drop(Toi toi);

  // Nothing if the queue is empty, or waits for a load.
  std::optional<Emission> next(Stamp now);
  // Forgets what was sent before then.
  void expire(Stamp before);

  [[nodiscard]] bool empty() const { return !job_ && queue_.empty(); }
  [[nodiscard]] std::optional<Cursor> cursor() const;

 private:
  // The requests for one session, while they are being answered.
  struct Job {
    Toi toi{};
    std::shared_ptr<const SessionBytes> object;
    Layout layout;
    bool metadata = false;
    Wants::Part part;
    // Parity of one block that is computed and not yet sent: the indexes from `index` up to `end_index`.
    std::uint32_t block = 0;
    unsigned index = 0;
    unsigned end_index = 0;
  };
  // Packets that went out at one moment: METADATA, some bytes, or `parity` symbols of a block.
  struct Sent {
    Stamp stamp{};
    Toi toi{};
    bool metadata = false;
    Range bytes;
    std::uint32_t block = 0;
    unsigned parity = 0;
  };

  [[nodiscard]] std::optional<Toi> next_session(std::uint64_t from) const;
  bool begin_job();
  void code_next_block(Job& job);
  std::optional<Emission> next_of(Job& job);
  void record(Stamp now, const Emission& emission);
  void remove_crossed(Wants& wants, Stamp as_of) const;
  void remove_covered_by(const Job& job, Wants& wants) const;

  const SenderSettings& settings_;
  ObjectCache& cache_;
  Wants queue_;
  std::optional<Job> job_;
  std::uint64_t turn_ = 0;
  Bytes parity_;
  // By session and block, the parity symbols given so far beyond those sent unasked.
  std::map<Toi, std::vector<std::uint8_t>> parity_used_;
  std::deque<Sent> history_;
  Stamp last_sent_{};
};

}  // namespace saracast::transport
