#include "cli/reports/history.h"

#include <algorithm>

namespace saracast::cli {

void History::record(const SendStatus& status) {
  const Point last = points_.back();
  const double step_seconds = status.seconds - last.seconds;
  if (step_seconds <= 0) return;
  double loss_sum = 0;
  double worst_loss = 0;
  double receivers = 0;
  for (const ReceiverInfo& receiver : status.receivers) {
    if (receiver.state != ReceiverInfo::State::kReceiving) continue;
    loss_sum += receiver.loss;
    worst_loss = std::max(worst_loss, receiver.loss);
    ++receivers;
  }
  // The last point moves on until it is far enough from the one before.
  if (points_.size() > 1 && last.seconds - points_[points_.size() - 2].seconds < spacing_seconds_) {
    points_.pop_back();
  }
  if (points_.size() > kMostSamples) {
    std::size_t index = 0;
    std::erase_if(points_, [&](const Point&) { return index++ % 2 == 1; });
    spacing_seconds_ = 2 * status.seconds / kMostSamples;
  }
  points_.push_back({status.seconds, 8 * static_cast<double>(status.sent_bytes),
                     8 * static_cast<double>(status.repair_bytes),
                     last.mean_loss_seconds + loss_sum / std::max(1.0, receivers) * step_seconds,
                     last.worst_loss_seconds + worst_loss * step_seconds});
}

void History::record(const Event& event) {
  if (const auto* started = std::get_if<Started>(&event)) started_ = *started;
  if (std::holds_alternative<FileFailed>(event) && failures_.size() < kMostFailures) {
    failures_.push_back(std::get<FileFailed>(event));
  }
}

std::vector<History::Sample> History::samples() const {
  std::vector<Sample> samples;
  for (std::size_t n = 1; n < points_.size(); ++n) {
    const Point& from = points_[n - 1];
    const Point& to = points_[n];
    const auto slope = [&](double Point::*total) {
      return (to.*total - from.*total) / (to.seconds - from.seconds);
    };
    samples.push_back({to.seconds, slope(&Point::sent_bits), slope(&Point::repair_bits),
                       slope(&Point::mean_loss_seconds), slope(&Point::worst_loss_seconds)});
  }
  return samples;
}

}  // namespace saracast::cli
