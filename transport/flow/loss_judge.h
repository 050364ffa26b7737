#pragma once

namespace saracast::transport {

// Tells loss that stands out from a path's own random loss. All counts are of packets.
//
// The random loss is what remains when the sender is below the rate that gets through, so it is
// measured only then. Learning it from ordinary traffic would let congestion creep into it.
class LossJudge {
 public:
  // Returns whether the loss has now been too high for too long to be chance.
  bool add(double sent, double lost);
  // Loss on a path that is known not to be full.
  void add_random(double sent, double lost);
  // The sender has slowed down. What follows is measured, until measuring() is false.
  void begin_measuring();

  // Whether this much loss would be rare on this path. On a clean one, any is.
  [[nodiscard]] bool unusual(double sent, double lost) const;
  [[nodiscard]] bool measuring() const { return measuring_; }
  // After measuring: slowing down left the loss much as it was.
  [[nodiscard]] bool was_random() const { return was_random_; }

 private:
  struct Tally {
    double sent = 0;
    double lost = 0;

    void add(double fade, const Tally& more) { *this = {fade * sent + more.sent, fade * lost + more.lost}; }
    [[nodiscard]] double share() const { return sent > 0 ? lost / sent : 0; }
  };

  // The path's own loss can't be more than all loss has lately been.
  [[nodiscard]] double random_share() const;

  Tally random_;
  Tally recent_;
  // The stretch in which the excess built up, and the one being measured.
  Tally suspect_;
  Tally measured_;
  double excess_ = 0;
  bool measuring_ = false;
  bool was_random_ = false;
};

}  // namespace saracast::transport
