#include "transport/net/batch_writer.h"

#include <netinet/udp.h>

#include <cerrno>
#include <cstring>

namespace saracast::transport {
namespace {

constexpr std::size_t kTrainDatagrams = 64;
// With its headers a train stays under 64 KiB, above which a card gets it only in pieces.
constexpr std::size_t kTrainBytes = 65'400;
constexpr std::size_t kRememberedPeers = 4096;

// How many datagrams from the first can travel as one: all to one address, and equal but for a shorter last.
std::size_t train_length(std::span<const Outbox::Datagram> datagrams) {
  const Outbox::Datagram& head = datagrams.front();
  std::size_t count = 1;
  while (count < datagrams.size() && count < kTrainDatagrams && datagrams[count - 1].size == head.size) {
    const Outbox::Datagram& next = datagrams[count];
    if (next.size > head.size || count * head.size + next.size > kTrainBytes || next.to != head.to) break;
    ++count;
  }
  return count;
}

template <typename Value>
void add_control(msghdr& header, int level, int type, const Value& value) {
  auto* control = reinterpret_cast<cmsghdr*>(static_cast<char*>(header.msg_control) + header.msg_controllen);
  *control = {.cmsg_len = CMSG_LEN(sizeof value), .cmsg_level = level, .cmsg_type = type};
  std::memcpy(CMSG_DATA(control), &value, sizeof value);
  header.msg_controllen += CMSG_SPACE(sizeof value);
}

std::size_t place_of_peer(const Endpoint& peer) {
  return (std::hash<std::string_view>{}(text_of(peer.address)) + peer.port) % kRememberedPeers;
}

}  // namespace

BatchWriter::BatchWriter(const UdpSocket& socket, OnError on_error)
    : socket_(socket), on_error_(std::move(on_error)) {}

std::size_t BatchWriter::write(const Outbox& outbox, std::size_t first) {
  bool train_refused = false;
  while (first < outbox.datagrams().size()) {
    const unsigned count = prepare(outbox, first, !fell_back_ && !train_refused && !socket_.lite());
    const int sent = sendmmsg(socket_.get(), messages_.data(), count, 0);
    const int error = sent < 0 ? errno : 0;
    for (int n = 0; n < sent; ++n) {
      sent_bytes_ +=
          slots_[n].data.iov_len + slots_[n].datagrams * outbox.datagrams()[first].to.header_bytes();
      first += slots_[n].datagrams;
    }
    // Offload is to blame only if the same datagrams then pass one by one.
    if (train_refused && sent > 0) fell_back_ = true;
    if (error == 0 || error == EINTR) continue;
    if (error == EAGAIN) break;
    train_refused = slots_[0].datagrams > 1 && (error == EIO || error == EINVAL);
    if (train_refused) continue;
    // A full queue in the kernel is loss like any other.
    if (error != ENOBUFS) on_error_(outbox.datagrams()[first], error);
    first += slots_[0].datagrams;
  }
  return first;
}

unsigned BatchWriter::prepare(const Outbox& outbox, std::size_t first, bool trains) {
  auto rest = std::span(outbox.datagrams()).subspan(first);
  unsigned count = 0;
  for (; count < kSlots && !rest.empty(); ++count) {
    Slot& slot = slots_[count];
    slot.datagrams = trains ? train_length(rest) : 1;
    const Outbox::Datagram& head = rest.front();
    const Outbox::Datagram& last = rest[slot.datagrams - 1];
    slot.to = to_socket_address(head.to, socket_.family());
    slot.data = {const_cast<std::uint8_t*>(outbox.bytes(head).data()), last.offset + last.size - head.offset};
    msghdr& header = messages_[count].msg_hdr;
    header = {.msg_name = &slot.to,
              .msg_namelen = sizeof slot.to,
              .msg_iov = &slot.data,
              .msg_iovlen = 1,
              .msg_control = slot.control.data()};
    if (slot.datagrams > 1) add_control(header, SOL_UDP, UDP_SEGMENT, static_cast<std::uint16_t>(head.size));
    if (!answers_.empty()) add_source(header, head.to);
    rest = rest.subspan(slot.datagrams);
  }
  return count;
}

void BatchWriter::answer_from(const Endpoint& peer, const Endpoint& local) {
  answers_.resize(kRememberedPeers);
  answers_[place_of_peer(peer)] = {peer, local};
}

void BatchWriter::add_source(msghdr& header, const Endpoint& peer) const {
  const Answer& answer = answers_[place_of_peer(peer)];
  if (answer.peer != peer) return;
  const SocketAddress local = to_socket_address(answer.local, family_of(peer));
  if (peer.is_v4()) {
    add_control(header, SOL_IP, IP_PKTINFO, in_pktinfo{.ipi_spec_dst = local.v4.sin_addr});
  } else {
    add_control(header, SOL_IPV6, IPV6_PKTINFO, in6_pktinfo{local.v6.sin6_addr, answer.local.scope});
  }
}

}  // namespace saracast::transport
