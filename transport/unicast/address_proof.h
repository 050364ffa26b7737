#pragma once

#include <utility>

#include "common/random.h"
#include "transport/wire/status.h"

namespace saracast::transport::unicast {

// Shows that a peer which echoes no timestamps hears what is sent to its address. Any STATUS could be forged
// along with the REQUEST, so the peer gets short DATA of random lengths, one for each STATUS, and has to
// report where several of them ended.
class AddressProof {
 public:
  static constexpr std::size_t kLongestChallengeBytes = 320;

  explicit AddressProof(std::uint64_t seed) : random_(seed) { draw(); }

  // The payload that may go now. Zero: wait for a STATUS.
  [[nodiscard]] std::size_t challenge_bytes() const { return challenge_bytes_; }

  void note_payload(Range range) {
    // A packet cut short by the end of the file or of a hole ends where anyone could tell.
    if (range.size() == std::exchange(challenge_bytes_, 0)) challenge_ = range;
  }

  // Whether the STATUS met the challenge.
  bool handle_status(const Status& status) {
    const auto guesses = [&](std::uint64_t offset) {
      return offset > challenge_.begin && offset <= challenge_.begin + kLongestChallengeBytes;
    };
    // One known peer reports the last byte that it holds, not the next.
    const bool met =
        !challenge_.empty() && (status.in_response_to == challenge_.end ||
                                status.progress == challenge_.end || status.progress == challenge_.end - 1);
    if (met) {
      ++met_;
      challenge_ = {};
    } else if (!challenge_.empty() && (guesses(status.in_response_to) || guesses(status.progress))) {
      ++missed_;
    }
    draw();
    return met && missed_ <= kMostMisses;
  }

  [[nodiscard]] bool proven() const { return met_ >= kChallenges && missed_ <= kMostMisses; }

 private:
  static constexpr unsigned kChallenges = 5;
  static constexpr unsigned kMostMisses = 8;

  void draw() { challenge_bytes_ = kLongestChallengeBytes - random_.below(256); }

  Random random_;
  std::size_t challenge_bytes_ = 0;
  Range challenge_;
  unsigned met_ = 0;
  unsigned missed_ = 0;
};

}  // namespace saracast::transport::unicast
