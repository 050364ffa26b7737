#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "carousel/store/store.h"

namespace saracast::carousel::storage {

// Collects findings, and keeps complaints from repeating themselves.
class Reporter {
 public:
  void add(Finding finding) { findings_.push_back(std::move(finding)); }
  void event(Event event) { findings_.emplace_back(std::move(event)); }
  // Gives each of a code's first few texts once. Beyond that it speaks when the code's count reaches 100,
  // 1000 and so on: the store has no clock.
  void notice(Notice::Level level, const std::string& code, std::string text);

  std::vector<Finding> take() { return std::exchange(findings_, {}); }

 private:
  struct Complaint {
    std::vector<std::string> texts;
    std::uint64_t count = 0;
    std::uint64_t next_reminder = 100;
  };

  std::vector<Finding> findings_;
  std::map<std::string, Complaint> complaints_;
};

}  // namespace saracast::carousel::storage
