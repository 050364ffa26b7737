#pragma once

#include <set>
#include <vector>

#include "transport/flow/path_controller.h"
#include "transport/multicast/send/settings.h"
#include "transport/multicast/send/status_rate.h"
#include "transport/wire/extension_pulse.h"
#include "transport/wire/extension_report.h"

namespace saracast::transport {

// Sets the sender's rate. A few receivers, the guides, answer pulses at once and have a PathController each.
// The sender keeps within the tightest of them, and swaps in any other receiver that looks worse off.
class Governor {
 public:
  struct Limit {
    ReceiverId receiver{};
    // Its disk or processor can't keep up. Otherwise its path is full.
    bool short_of_room = false;
  };

  explicit Governor(const SenderSettings& settings) : settings_(settings) {}

  void begin_instance(std::uint64_t position);
  // From a receiver that is still receiving.
  void handle_report(Time now, const Report& report, Duration round_trip, std::uint64_t position);
  void handle_need(Time now, ReceiverId receiver, double loss);
  void handle_status(Time now, const Endpoint& from, const Status& status, std::uint64_t position) {
    status_rate_.handle_status(now, from, status, position);
  }
  void remove(ReceiverId receiver);
  // Drops silent guides. Once `offered_all`, and the receivers below the least rate are the only ones of the
  // `receiving` left, the sender slows down for them.
  void review(Time now, bool offered_all, std::size_t receiving);

  // The rate, in bytes a second, for a sender at this position. Zero: wait for an answer.
  [[nodiscard]] double rate(Time now, std::uint64_t position) const;
  // What the group takes in when there is plenty to send, for budgeting feedback.
  [[nodiscard]] double usual_rate() const;
  [[nodiscard]] bool adapts() const { return settings_.rate <= 0 || settings_.least_rate > 0; }
  [[nodiscard]] GuideList guides() const;
  // How many bytes may pass between two pulses that name the guides.
  [[nodiscard]] std::uint64_t answer_bytes() const { return answer_bytes_; }
  // Too slow to wait for: its requests are put off.
  [[nodiscard]] bool benched(ReceiverId receiver) const { return benched_.contains(receiver); }
  [[nodiscard]] std::optional<Limit> limit() const;

 private:
  struct Guide {
    ReceiverId id{};
    PathController path;
    Time last_heard{};
    // Unset until it has answered.
    std::optional<std::uint64_t> lost;
    double loss = 0;
    Time slow_since = kNever;
    // A fading count of the answers that found the sender near this guide's limit.
    double pressure = 0;
  };

  // Null if it isn't a guide, and is no worse off than any of them.
  Guide* find_or_admit(Time now, ReceiverId receiver, double loss, Duration round_trip);
  void combine();

  const SenderSettings& settings_;
  std::vector<Guide> guides_;
  std::set<ReceiverId> benched_;
  StatusRate status_rate_;
  bool catching_up_ = false;
  // Every receiver has finished or left, as opposed to fallen silent.
  bool unattended_ = false;
  Time last_swap_{};
  std::uint64_t opening_limit_ = 0;
  // The guides' tightest. With none that has answered, the rate is zero.
  std::uint64_t limit_ = 0;
  double rate_ = 0;
  double delivery_rate_ = 0;
  std::uint64_t answer_bytes_ = UINT64_MAX;
};

}  // namespace saracast::transport
