#pragma once

#include <cstdint>

#include "common/time.h"
#include "transport/flow/base_round_trip.h"
#include "transport/flow/capacity_meter.h"
#include "transport/flow/loss_judge.h"

namespace saracast::transport {

// One answer from a receiver. Positions count every IP byte that the sender has sent, repairs included.
struct PathSample {
  // The sender's position when it sent the packet that is answered, and its position now.
  std::uint64_t answered = 0;
  std::uint64_t sent = 0;
  // How many of the bytes between the previous sample's `answered` and this one's did not arrive.
  std::uint64_t lost = 0;
  Duration round_trip{};
  // How much more the receiver can take in.
  std::uint64_t room = UINT32_MAX;
};

// Finds how much may be in flight to one receiver, and how fast to send it. Loss counts as congestion only
// when it comes with a queue, or stands out from the path's random loss.
class PathController {
 public:
  // `rate` is where to start, in bytes a second, when the sender is already under way.
  explicit PathController(std::uint32_t packet_bytes, double rate = 0);

  void handle_sample(Time now, const PathSample& sample);

  // The sender's position may go up to this.
  [[nodiscard]] std::uint64_t limit() const { return answered_ + window(); }
  [[nodiscard]] std::uint64_t window() const;
  // How much to send between two requests for an answer.
  [[nodiscard]] std::uint64_t answer_bytes() const;
  // In bytes a second.
  [[nodiscard]] double pacing_rate() const;
  [[nodiscard]] double delivery_rate() const { return delivery_rate_; }
  [[nodiscard]] Duration round_trip() const { return smooth_round_trip_; }
  // Whether the receiver's room, and not the path, sets the window.
  [[nodiscard]] bool short_of_room() const { return room_window() < window_; }

 private:
  // About one round trip's worth of samples.
  struct Round {
    Time began{};
    std::uint64_t from = 0;
    std::uint64_t until = 0;
    std::uint64_t lost = 0;
    Duration least_round_trip = Duration::max();
    bool filled_window = false;
  };

  // What a round has shown.
  struct Signs {
    double sent_packets = 0;
    double lost_packets = 0;
    bool queued = false;
    bool queue_empty = false;
    // Much more got through than before.
    bool rising = false;
  };

  void end_round(Time now, std::uint64_t sent);
  void react(const Signs& signs, std::uint64_t sent);
  void cut(double window, std::uint64_t sent);
  void grow(bool queue_empty);
  void yield_queue(Duration queue);
  void shorten_queue(Time now);
  // A shorter delay is no sign of a queue.
  [[nodiscard]] Duration noise() const;
  [[nodiscard]] double pipe_bytes() const;
  [[nodiscard]] double room_window() const;

  double packet_bytes_;
  double start_rate_;
  double window_;
  bool starting_ = true;
  bool sampled_ = false;
  std::uint64_t answered_ = 0;
  std::uint64_t room_ = UINT32_MAX;
  Duration smooth_round_trip_ = 10ms;
  // The mean step from one round trip to the next. A queue changes slowly, so this is noise.
  Duration jitter_{};
  Duration last_round_trip_{};
  BaseRoundTrip base_;
  double delivery_rate_ = 0;
  CapacityMeter capacity_;
  Time last_answer_{};
  // A queue stands, so now and then packets go in bursts, with many answers asked, to measure the capacity.
  bool yielding_ = false;
  bool bursting_ = false;
  Round round_;
  // Bytes up to here were sent before the last cut, so their loss has been answered already.
  std::uint64_t recovery_until_ = 0;
  LossJudge judge_;
  // As it was before the last cut, which may turn out needless.
  double window_before_cut_ = 0;
  // Rounds spent near or above that window with no sign of a queue.
  unsigned probing_rounds_ = 0;
};

}  // namespace saracast::transport
