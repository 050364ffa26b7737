#pragma once

#include <sys/socket.h>

#include <array>
#include <functional>
#include <vector>

#include "transport/net/address.h"
#include "transport/net/udp_socket.h"
#include "transport/outbox.h"

namespace saracast::transport {

// Sends an Outbox with few system calls: many messages to a call, and each run of equal datagrams as one
// train for the kernel or the card to cut up (UDP_SEGMENT).
class BatchWriter {
 public:
  // Told of each train that was dropped, with its first datagram and the errno.
  using OnError = std::function<void(const Outbox::Datagram&, int)>;

  BatchWriter(const UdpSocket& socket, OnError on_error);

  // Sends from datagram `first` on. Returns the index of the first that must wait for the socket to have
  // room.
  std::size_t write(const Outbox& outbox, std::size_t first);
  // Sends to `peer` from `local` from now on. Only so many peers are remembered; the rest get the route's
  // choice.
  void answer_from(const Endpoint& peer, const Endpoint& local);

  // Whether offload has been tried and given up.
  [[nodiscard]] bool fell_back() const { return fell_back_; }
  // Of IP packets.
  [[nodiscard]] std::uint64_t sent_bytes() const { return sent_bytes_; }

 private:
  static constexpr std::size_t kSlots = 64;

  struct Slot {
    SocketAddress to;
    iovec data;
    alignas(cmsghdr) std::array<std::uint8_t, 80> control;
    std::size_t datagrams;
  };
  struct Answer {
    Endpoint peer;
    Endpoint local;
  };

  unsigned prepare(const Outbox& outbox, std::size_t first, bool trains);
  void add_source(msghdr& header, const Endpoint& peer) const;

  const UdpSocket& socket_;
  OnError on_error_;
  std::array<Slot, kSlots> slots_{};
  std::array<mmsghdr, kSlots> messages_{};
  std::vector<Answer> answers_;
  bool fell_back_ = false;
  std::uint64_t sent_bytes_ = 0;
};

}  // namespace saracast::transport
