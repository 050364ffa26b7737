#include "carousel/filter.h"

#include <fnmatch.h>

#include <algorithm>

namespace saracast::carousel {
namespace {

// Whether the glob matches the first parts of the name.
bool matches_start(const std::string& glob, const char* name) {
  return fnmatch(glob.c_str(), name, FNM_PATHNAME | FNM_LEADING_DIR) == 0;
}

bool any_covers(const std::vector<Pattern>& patterns, const std::string& name) {
  return std::any_of(patterns.begin(), patterns.end(), [&](const Pattern& one) { return one.covers(name); });
}

}  // namespace

Pattern::Pattern(std::string_view text) {
  while (text.ends_with('/')) text.remove_suffix(1);
  whole_name_ = text.find('/') != std::string_view::npos;
  while (text.starts_with('/') || text.starts_with("./")) text.remove_prefix(1);
  glob_ = text;
}

bool Pattern::covers(const std::string& name) const {
  for (std::size_t begin = 0;; ++begin) {
    if (matches_start(glob_, &name[begin])) return true;
    begin = name.find('/', begin);
    if (whole_name_ || begin == std::string::npos) return false;
  }
}

bool Pattern::may_match_under(const std::string& folder) const {
  if (!whole_name_) return true;
  // Cut the glob to as many parts as the folder has.
  std::size_t end = glob_.find('/');
  for (const char letter : folder) {
    if (letter == '/' && end != std::string::npos) end = glob_.find('/', end + 1);
  }
  return folder.empty() || matches_start(glob_.substr(0, end), folder.c_str());
}

NameFilter::NameFilter(const Filter& filter)
    : include_(filter.include.begin(), filter.include.end()),
      exclude_(filter.exclude.begin(), filter.exclude.end()) {}

bool NameFilter::admits(const std::string& name) const {
  return !any_covers(exclude_, name) && (include_.empty() || any_covers(include_, name));
}

bool NameFilter::may_admit_under(const std::string& folder) const {
  const auto may_match = [&](const Pattern& one) { return one.may_match_under(folder); };
  return !any_covers(exclude_, folder) &&
         (include_.empty() || std::any_of(include_.begin(), include_.end(), may_match));
}

}  // namespace saracast::carousel
