#pragma once

#include <vector>

#include "saracast/events.h"

namespace saracast::cli {

// What a report needs beyond the last status. Its size is bounded however long the run.
class History {
 public:
  static constexpr std::size_t kMostSamples = 600;
  static constexpr std::size_t kMostFailures = 1000;

  // Of the time since the sample before. Rates are bits a second; losses are shares, among the receivers
  // that were receiving.
  struct Sample {
    double seconds = 0;
    double rate = 0;
    double repair_rate = 0;
    double mean_loss = 0;
    double worst_loss = 0;
  };

  void record(const SendStatus& status);
  void record(const Event& event);

  [[nodiscard]] const Started& started() const { return started_; }
  [[nodiscard]] const std::vector<FileFailed>& failures() const { return failures_; }
  [[nodiscard]] std::vector<Sample> samples() const;

 private:
  // Totals, so that thinning them loses resolution and nothing else.
  struct Point {
    double seconds = 0;
    double sent_bits = 0;
    double repair_bits = 0;
    double mean_loss_seconds = 0;
    double worst_loss_seconds = 0;
  };

  Started started_;
  std::vector<FileFailed> failures_;
  std::vector<Point> points_{Point()};
  double spacing_seconds_ = 0.1;
};

}  // namespace saracast::cli
