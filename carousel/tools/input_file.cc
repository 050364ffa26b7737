#include "carousel/tools/input_file.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <stdexcept>
#include <system_error>

namespace saracast::carousel {

InputFile::InputFile(std::string path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (!descriptor_) fail();
}

void InputFile::fill(Bytes& bytes, std::size_t size) {
  std::array<std::uint8_t, 64 * kKiB> piece;
  while (bytes.size() < size) {
    const ssize_t count = read(descriptor_.get(), piece.data(), std::min(piece.size(), size - bytes.size()));
    if (count == 0) return;
    if (count < 0 && errno != EINTR) fail();
    if (count > 0) ByteWriter(bytes).put(ByteView(piece).first(count));
  }
}

void InputFile::fail() const {
  throw std::invalid_argument(
      fmt::format("cannot read {}: {}", path_, std::generic_category().message(errno)));
}

}  // namespace saracast::carousel
