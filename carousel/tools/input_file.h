#pragma once

#include <string>

#include "common/bytes.h"
#include "common/descriptor.h"

namespace saracast::carousel {

// A file or pipe that the user named, read from start to end. Failures throw std::invalid_argument.
class InputFile {
 public:
  explicit InputFile(std::string path);
  // Appends to `bytes` until it holds `size` or the file ends.
  void fill(Bytes& bytes, std::size_t size);

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  Descriptor descriptor_;
};

}  // namespace saracast::carousel
