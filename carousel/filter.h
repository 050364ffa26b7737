// What the patterns of a Filter or a Priority select. A name is a relative path.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "saracast/options.h"

namespace saracast::carousel {

// A slash at the end means nothing. One at the start ties a pattern of one part to the top folder.
class Pattern {
 public:
  explicit Pattern(std::string_view text);

  // Whether it matches the name, or a folder that the name is in.
  [[nodiscard]] bool covers(const std::string& name) const;
  // Whether it could match something under this folder.
  [[nodiscard]] bool may_match_under(const std::string& folder) const;

 private:
  std::string glob_;
  bool whole_name_ = false;
};

class NameFilter {
 public:
  explicit NameFilter(const Filter& filter);

  [[nodiscard]] bool admits_all() const { return include_.empty() && exclude_.empty(); }
  [[nodiscard]] bool admits(const std::string& name) const;
  // Whether something under this folder could be admitted. If something is, the folder is wanted as well.
  [[nodiscard]] bool may_admit_under(const std::string& folder) const;

 private:
  std::vector<Pattern> include_;
  std::vector<Pattern> exclude_;
};

}  // namespace saracast::carousel
