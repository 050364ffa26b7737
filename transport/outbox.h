#pragma once

#include <vector>

#include "common/bytes.h"
#include "transport/endpoint.h"

namespace saracast::transport {

// The datagrams that an engine wants sent. They lie end to end in one reused buffer, so a run of equal sizes
// to one address is ready for segmentation offload, and nothing is allocated per packet.
class Outbox {
 public:
  struct Datagram {
    Endpoint to;
    std::size_t offset = 0;
    std::size_t size = 0;
  };

  // An engine stops adding at this size, and the driver sends what there is and asks again.
  static constexpr std::size_t kBatchBytes = 250 * kKiB;

  // Adds the datagram that `write` appends to the Bytes it is given, and returns its size.
  template <typename Write>
  std::size_t add(const Endpoint& to, Write&& write) {
    const std::size_t offset = bytes_.size();
    write(bytes_);
    datagrams_.push_back({to, offset, bytes_.size() - offset});
    return datagrams_.back().size;
  }
  void clear() {
    bytes_.clear();
    datagrams_.clear();
  }

  [[nodiscard]] bool empty() const { return datagrams_.empty(); }
  [[nodiscard]] bool full() const { return bytes_.size() >= kBatchBytes; }
  [[nodiscard]] const std::vector<Datagram>& datagrams() const { return datagrams_; }
  [[nodiscard]] ByteView bytes(const Datagram& datagram) const {
    return ByteView(bytes_).subspan(datagram.offset, datagram.size);
  }

 private:
  Bytes bytes_;
  std::vector<Datagram> datagrams_;
};

}  // namespace saracast::transport
