#pragma once

#include <cstddef>
#include <memory>

#include "common/bytes.h"

namespace saracast {

// Uninitialised storage of a fixed capacity, for whole objects. Large ones are recycled through a small
// process-wide pool, because fresh pages cost more than filling them does. Any thread may make or drop one.
class Buffer {
 public:
  // Holds a slice or a pack together with its header.
  static constexpr std::size_t kPooledBytes = 2 * kMiB + 128 * kKiB;

  Buffer() = default;
  // The capacity may come out larger than asked. The size starts at zero.
  explicit Buffer(std::size_t capacity);
  static Buffer copy_of(ByteView bytes);
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    Buffer(std::move(other)).swap(*this);
    return *this;
  }
  ~Buffer();

  // Both must stay within the capacity.
  void append(ByteView bytes);
  void resize(std::size_t size);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] ByteView view() const { return {data_, size_}; }
  [[nodiscard]] ByteSpan span() { return {data_, size_}; }

 private:
  void swap(Buffer& other) noexcept;

  std::uint8_t* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace saracast
