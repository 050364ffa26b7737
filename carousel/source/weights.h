#pragma once

#include "carousel/filter.h"

namespace saracast::carousel::publishing {

// A name has the highest weight among the priorities that match it.
class Weights {
 public:
  explicit Weights(const std::vector<Priority>& priorities) {
    for (const Priority& priority : priorities) patterns_.emplace_back(priority.pattern, priority.weight);
  }

  [[nodiscard]] unsigned of(const std::string& name) const {
    unsigned highest = 1;
    for (const auto& [pattern, weight] : patterns_) {
      if (weight > highest && pattern.covers(name)) highest = weight;
    }
    return highest;
  }

 private:
  std::vector<std::pair<Pattern, unsigned>> patterns_;
};

}  // namespace saracast::carousel::publishing
