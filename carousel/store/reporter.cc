#include "carousel/store/reporter.h"

#include <fmt/core.h>
#include <algorithm>

namespace saracast::carousel::storage {

void Reporter::notice(Notice::Level level, const std::string& code, std::string text) {
  constexpr std::size_t kMostTexts = 5;
  Complaint& complaint = complaints_[code];
  std::vector<std::string>& texts = complaint.texts;
  if (++complaint.count == complaint.next_reminder) {
    complaint.next_reminder *= 10;
    text = fmt::format("{} ({} like this so far)", text, complaint.count);
  } else if (texts.size() < kMostTexts && std::find(texts.begin(), texts.end(), text) == texts.end()) {
    texts.push_back(text);
  } else {
    return;
  }
  event(Notice{level, code, std::move(text)});
}

}  // namespace saracast::carousel::storage
