#include "common/buffer.h"

#include <sys/mman.h>

#include <cstring>
#include <mutex>
#include <new>
#include <stdexcept>

namespace saracast {
namespace {

// Mapped, not taken from malloc, so that what the pool doesn't keep goes back to the system.
class BufferPool {
 public:
  BufferPool() { spare_.reserve(kMostSpare); }

  std::uint8_t* take() {
    if (const std::lock_guard lock(mutex_); !spare_.empty()) {
      std::uint8_t* data = spare_.back();
      spare_.pop_back();
      return data;
    }
    void* data =
        mmap(nullptr, Buffer::kPooledBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED) throw std::bad_alloc();
    return static_cast<std::uint8_t*>(data);
  }

  void give(std::uint8_t* data) {
    if (const std::lock_guard lock(mutex_); spare_.size() < kMostSpare) {
      spare_.push_back(data);
      return;
    }
    munmap(data, Buffer::kPooledBytes);
  }

 private:
  static constexpr std::size_t kMostSpare = 8;
  std::mutex mutex_;
  std::vector<std::uint8_t*> spare_;
};

BufferPool& buffer_pool() {
  static auto* const pool = new BufferPool;  // Never destroyed: a buffer may outlive main().
  return *pool;
}

}  // namespace

Buffer::Buffer(std::size_t capacity) : capacity_(capacity) {
  if (capacity > kPooledBytes / 2 && capacity <= kPooledBytes) {
    capacity_ = kPooledBytes;
    data_ = buffer_pool().take();
  } else {
    data_ = new std::uint8_t[capacity];
  }
}

Buffer Buffer::copy_of(ByteView bytes) {
  Buffer buffer(bytes.size());
  buffer.append(bytes);
  return buffer;
}

Buffer::~Buffer() {
  if (capacity_ == kPooledBytes) {
    buffer_pool().give(data_);
  } else {
    delete[] data_;
  }
}

void Buffer::append(ByteView bytes) {
  const std::size_t at = size_;
  resize(at + bytes.size());
  if (!bytes.empty()) std::memcpy(data_ + at, bytes.data(), bytes.size());
}

void Buffer::resize(std::size_t size) {
  if (size > capacity_) throw std::length_error("a buffer grew past its capacity");
  size_ = size;
}

void Buffer::swap(Buffer& other) noexcept {
  std::swap(data_, other.data_);
  std::swap(size_, other.size_);
  std::swap(capacity_, other.capacity_);
}

}  // namespace saracast
