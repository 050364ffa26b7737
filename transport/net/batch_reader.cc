#include "transport/net/batch_reader.h"

#include <netinet/udp.h>

#include <algorithm>
#include <cstring>

namespace saracast::transport {
namespace {

// Room for any train, and no power of two, so that the slots' starts don't compete for the same cache sets.
constexpr std::size_t kReadSlotBytes = 64 * kKiB + 1600;
// One call reads about this much, which is then still in the cache when it is parsed and copied on.
constexpr std::size_t kReadCallBytes = 256 * kKiB;

template <typename Value>
Value control_value(const cmsghdr* control) {
  Value value;
  std::memcpy(&value, CMSG_DATA(control), sizeof value);
  return value;
}

void read_control(const cmsghdr* control, BatchReader::Train& train) {
  const auto is = [&](int level, int type) {
    return control->cmsg_level == level && control->cmsg_type == type;
  };
  if (is(SOL_UDP, UDP_GRO)) {
    train.segment_bytes = control_value<int>(control);
  } else if (is(SOL_SOCKET, SO_RXQ_OVFL)) {
    train.overflows = control_value<std::uint32_t>(control);
  } else if (is(SOL_IP, IP_PKTINFO)) {
    const auto info = control_value<in_pktinfo>(control);
    train.local = Endpoint::v4(ntohl(info.ipi_spec_dst.s_addr), 0);
    train.broadcast = info.ipi_addr.s_addr != info.ipi_spec_dst.s_addr;
  } else if (is(SOL_IPV6, IPV6_PKTINFO)) {
    const auto info = control_value<in6_pktinfo>(control);
    Endpoint local;
    std::memcpy(local.address.data(), &info.ipi6_addr, local.address.size());
    if (IN6_IS_ADDR_LINKLOCAL(&info.ipi6_addr)) local.scope = info.ipi6_ifindex;
    if (!local.is_v4() && !local.is_multicast()) train.local = local;
  }
}

}  // namespace

BatchReader::BatchReader() : space_(kSlots * kReadSlotBytes) {
  space_.resize(kSlots * kReadSlotBytes);
  for (std::size_t n = 0; n < kSlots; ++n) offer(n);
}

void BatchReader::offer(std::size_t slot) {
  Slot& room = slots_[slot];
  room.data = {&space_.span()[slot * kReadSlotBytes], kReadSlotBytes};
  messages_[slot].msg_hdr = {.msg_name = &room.from,
                             .msg_namelen = sizeof room.from,
                             .msg_iov = &room.data,
                             .msg_iovlen = 1,
                             .msg_control = room.control.data(),
                             .msg_controllen = room.control.size()};
}

std::span<const BatchReader::Train> BatchReader::read(int socket) {
  const std::size_t count =
      std::max(0, recvmmsg(socket, messages_.data(), static_cast<unsigned>(next_count_), 0, nullptr));
  drained_ = count < next_count_;
  std::size_t largest = 1;
  for (std::size_t n = 0; n < count; ++n) {
    msghdr& header = messages_[n].msg_hdr;
    const std::size_t size = messages_[n].msg_len;
    trains_[n] = {to_endpoint(slots_[n].from.any), space_.view().subspan(n * kReadSlotBytes, size), size};
    for (cmsghdr* control = CMSG_FIRSTHDR(&header); control != nullptr;
         control = CMSG_NXTHDR(&header, control))
      read_control(control, trains_[n]);
    largest = std::max(largest, size);
    offer(n);
  }
  // Grows by steps, so that one small packet among trains doesn't bring on a read of 4 MiB.
  if (count > 0) next_count_ = std::min({kReadCallBytes / largest, 2 * next_count_, kSlots});
  return {trains_.data(), count};
}

}  // namespace saracast::transport
