#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "transport/net/loop.h"
#include "transport/outbox.h"
#include "transport/seal/seal.h"

namespace saracast::transport {

struct LinkOptions {
  // Every role sends from one socket of its own, and hears what is sent to that socket. None hears itself.
  enum class Role {
    // Sends to the group `remote`, and hears what others send to it.
    kSender,
    // Hears the group `remote`, which may also be one of this host's addresses.
    kListener,
    // Sends to `remote`, a host or a group, and joins nothing.
    kClient,
    // Is reached at `port` over IPv4 and IPv6, and answers from the address that was asked. Also hears the
    // group `remote`, unless that has port zero or no interface leads to it.
    kServer,
  };

  Role role = Role::kClient;
  Endpoint remote;
  // Of the socket that sends. Zero: any.
  std::uint16_t port = 0;
  // Empty: chosen by route.
  std::string interface;
  // Hear the group only from this address.
  std::optional<Endpoint> source;
  std::optional<GroupKey> key;
  // Send nothing, whatever is asked.
  bool mute = false;
  int ttl = 1;
  // Zero: the route's, up to 1500.
  int mtu = 0;
  int dscp = 0;
  // Nonzero: speak UDP-Lite instead of UDP, with this many leading bytes of each datagram under its checksum.
  std::uint16_t lite_coverage_bytes = 0;
};

struct LinkNotice {
  enum class Level { kDetail, kInfo, kWarning, kError };
  Level level = Level::kWarning;
  // link-down, link-up, send-failed, packet-too-large, wrong-key, missing-key, peer-without-key,
  // small-buffer, no-offload, no-network or no-group.
  std::string code;
  std::string text;
};

// None is called from Link's constructor. Only on_ready may destroy the Link.
struct LinkHandlers {
  // The datagram is valid during the call. The time is read once for each batch.
  std::function<void(Time now, const Endpoint& from, ByteView datagram)> on_packet;
  // A batch of packets has ended, or the link is no longer blocked, or is up again: time to poll the engine.
  std::function<void()> on_ready;
  // Each problem is told once. This and on_ready are optional.
  std::function<void(const LinkNotice&)> on_notice;
};

// Bytes are those of IP packets.
struct LinkCounters {
  std::uint64_t sent_bytes = 0;
  std::uint64_t received_bytes = 0;
  // Refused by the seal.
  std::uint64_t ignored_packets = 0;
  // Dropped by this host for want of receive buffer. An offloaded train counts as one.
  std::uint64_t overflows = 0;
};

// The sockets of one engine, sealed if there is a key. Keeps its loop running for as long as it exists.
class Link {
 public:
  // Throws std::invalid_argument for wrong options, and std::runtime_error if the sockets can't be opened.
  Link(Loop& loop, const LinkOptions& options, LinkHandlers handlers);
  ~Link();

  // Sends all that is in `outbox`, and clears it. What the socket can't take yet is kept, and the link is
  // blocked until that has gone. What can't be sent at all is dropped, as the network might have.
  void send(Outbox& outbox);
  // While this holds, don't poll the engine for more: on_ready follows.
  [[nodiscard]] bool blocked() const;
  // During on_packet: whether the datagram was sent to the group, not to this link alone.
  [[nodiscard]] bool heard_on_group() const;
  // False while the interface is down or has no carrier.
  [[nodiscard]] bool up() const;

  // The largest datagram that an engine may send to `remote`: the MTU less overhead_bytes().
  [[nodiscard]] std::size_t payload_bytes() const;
  // The same for a server's peer. Asks the routing table, so call it once a session.
  [[nodiscard]] std::size_t payload_bytes(const Endpoint& peer) const;
  // What IP, UDP and the seal add to each datagram for `remote`.
  [[nodiscard]] std::size_t overhead_bytes() const;
  // How many bytes of full datagrams can wait unread without any being dropped.
  [[nodiscard]] std::size_t window_bytes() const;

  // The option, with its IPv6 scope filled in. Send to this one.
  [[nodiscard]] const Endpoint& remote() const;
  // Whether `remote` is a multicast or broadcast address in use, so that its listeners can hear each other.
  [[nodiscard]] bool has_group() const;
  // Empty for a server without a group.
  [[nodiscard]] const std::string& interface() const;
  [[nodiscard]] std::uint16_t port() const;
  [[nodiscard]] LinkCounters counters() const;

 private:
  class Sockets;
  std::unique_ptr<Sockets> sockets_;
};

}  // namespace saracast::transport
