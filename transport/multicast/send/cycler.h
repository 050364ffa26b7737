#pragma once

#include <deque>
#include <map>
#include <optional>
#include <utility>

#include "transport/multicast/send/schedule.h"
#include "transport/multicast/send/settings.h"
#include "transport/multicast/send/window.h"

namespace saracast::transport {

// Sends a programme's offered sessions unasked, cycle after cycle, loading a little ahead.
//
// However often the programme changes, everything gets its turn: what is new goes first, then the window that
// was interrupted is finished, and the rest follow with the longest unsent first.
class Cycler {
 public:
  Cycler(const SenderSettings& settings, std::uint64_t seed) : settings_(settings), random_(seed) {}

  // `sessions` has every session of the programme, and the CID's.
  void set_programme(const Programme& programme, const RangeSet& sessions);
  std::optional<Load> poll_load();
  void handle_loaded(const Loaded& loaded);

  // Nothing while a load is awaited, and when all cycles are done.
  std::optional<Emission> next();
  // The passes that have ended since the last call.
  std::vector<std::shared_ptr<const Pass>> take_ended() { return std::exchange(ended_, {}); }

  [[nodiscard]] bool done() const { return !running_ && !interrupted_ && queue_.empty() && planned_all(); }
  [[nodiscard]] std::uint64_t cycles_done() const { return cycles_done_; }
  [[nodiscard]] double progress() const;
  // The TOIs that this cycle has yet to finish. Those between sessions count with the session before.
  [[nodiscard]] const RangeSet& ahead() const { return ahead_; }
  [[nodiscard]] std::optional<Cursor> cursor() const {
    return running_ ? running_->window.cursor() : std::nullopt;
  }

 private:
  // A window that is being loaded. Its loads have the tickets from `first_ticket` on.
  struct Pending {
    Slot slot;
    bool ends_cycle = false;
    std::uint64_t first_ticket = 0;
    std::uint32_t asked = 0;
    std::uint32_t answered = 0;
    std::vector<std::shared_ptr<const Pass>> passes;
  };
  // One that is left over from an earlier programme has an empty slot.
  struct Running {
    Window window;
    Slot slot;
    bool ends_cycle = false;
  };
  struct History {
    std::uint64_t passes = 0;
    // The ticket that its last window began with.
    std::uint64_t last_ticket = 0;
  };

  [[nodiscard]] bool planned_all() const;
  [[nodiscard]] bool interleaves() const { return settings_.one_way && !settings_.plain; }
  [[nodiscard]] Range span_of(Toi toi) const;
  [[nodiscard]] std::vector<Programme::Session> in_order(const Programme& programme) const;
  void carry_over(std::optional<Running>& running) const;
  void plan_window();
  void begin_cycle();
  bool begin_window();
  void end_window(const Running& running);

  const SenderSettings& settings_;
  Random random_;
  Schedule schedule_;
  RangeSet sessions_;
  RangeSet ahead_;
  RangeSet begun_;
  // Kept only when there are cycles.
  std::map<Toi, History> history_;
  std::uint64_t planned_cycle_ = 0;
  std::size_t planned_slot_ = 0;
  std::uint64_t next_ticket_ = 1;
  std::deque<Pending> queue_;
  std::uint64_t queued_bytes_ = 0;
  std::optional<Running> running_;
  std::optional<Running> interrupted_;
  std::vector<std::shared_ptr<const Pass>> ended_;
  std::uint64_t cycle_bytes_sent_ = 0;
  std::uint64_t cycles_done_ = 0;
};

}  // namespace saracast::transport
