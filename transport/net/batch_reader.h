#pragma once

#include <sys/socket.h>

#include <array>
#include <optional>
#include <span>

#include "common/buffer.h"
#include "transport/net/address.h"

namespace saracast::transport {

// Reads many datagrams with one system call, into buffers that it reuses.
class BatchReader {
 public:
  // One datagram, or several from one sender that the kernel has joined (UDP_GRO).
  struct Train {
    Endpoint from;
    ByteView bytes;
    // The size of each but the last.
    std::size_t segment_bytes = 0;
    // Where to answer from, if the socket reports destinations and this one can be a source.
    std::optional<Endpoint> local;
    // Known only if the socket reports destinations.
    bool broadcast = false;
    // The socket's count of drops so far, or zero.
    std::uint32_t overflows = 0;
  };

  BatchReader();

  // Valid until the next call.
  std::span<const Train> read(int socket);
  // Whether the last read() left nothing waiting.
  [[nodiscard]] bool drained() const { return drained_; }

 private:
  static constexpr std::size_t kSlots = 64;

  struct Slot {
    SocketAddress from;
    iovec data;
    alignas(cmsghdr) std::array<std::uint8_t, 160> control;
  };

  void offer(std::size_t slot);

  Buffer space_;
  std::array<Slot, kSlots> slots_{};
  std::array<mmsghdr, kSlots> messages_{};
  std::array<Train, kSlots> trains_{};
  std::size_t next_count_ = 4;
  bool drained_ = true;
};

}  // namespace saracast::transport
