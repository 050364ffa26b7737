#pragma once

#include <string>
#include <string_view>

#include "common/descriptor.h"

namespace saracast::carousel {

// Keeps a second sender or receiver, in this process or another, out of a state folder. It writes nothing,
// and ends with its process however that ends.
class FolderLock {
 public:
  // If the folder is taken, throws std::runtime_error with `in_use`: who has it, and what to do.
  FolderLock(const std::string& folder, std::string_view in_use);

 private:
  Descriptor folder_;
};

}  // namespace saracast::carousel
