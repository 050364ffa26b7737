// What to send or receive, and how. Sizes are bytes. Rates are bits a second of IP packets.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace saracast {

struct NetworkOptions {
  // ADDR or ADDR:PORT, with an IPv6 address in brackets: multicast, broadcast or unicast.
  std::string group = "224.0.0.108:7542";
  // Empty: the interface that the routing table gives for the group.
  std::string interface;
  // A group key, to seal every packet with. Empty: none.
  std::string key_file;
  int ttl = 1;
  // The largest IP packet to send. Zero: the route's limit, up to 1500.
  int mtu = 0;
  int dscp = 0;
};

// Shell patterns. One with a slash is matched against the whole name, any other against each part of it, and
// a match on a folder covers all that is in it. Excludes win. No includes means everything.
struct Filter {
  std::vector<std::string> include;
  std::vector<std::string> exclude;
};

// What both ends of a carousel are given.
struct CarouselOptions {
  NetworkOptions network;
  std::string channel = "default";
  // Nothing travels from receiver to sender.
  bool one_way = false;
  Filter filter;
  // The run ends this long after its start, done or not.
  std::optional<std::chrono::milliseconds> timeout;
};

// Matching files go before those of a lower weight, and, with cycles, `weight` times in each. The default
// weight is 1.
struct Priority {
  static constexpr unsigned kMostWeight = 100;

  std::string pattern;
  unsigned weight = 1;
};

inline constexpr std::uint64_t kForever = UINT64_MAX;

struct SendOptions : CarouselOptions {
  // "data/" sends what is in the folder, and "data" the folder itself.
  std::vector<std::string> paths;
  // Run until this many receivers, and each of the named ones, have confirmed.
  std::uint32_t expect_count = 0;
  std::vector<std::string> expect_names;
  // Zero: find the rate of the slowest receiver.
  std::uint64_t rate = 0;
  // A receiver slower than this doesn't hold the others back.
  std::uint64_t min_rate = 0;
  // Send everything this many times, or kForever. Unset: send what is new or asked for.
  std::optional<std::uint64_t> cycles;
  // Parity packets sent unasked per source packet, such as 0.23. Unset: none, or a default when one-way.
  std::optional<double> redundancy;
  // Turn changes under `paths` into new instances.
  bool watch = false;
  // Announce everything first, and send only what receivers then ask for.
  bool sync = false;
  // Use nothing beyond the Saratoga draft and RFC 6968.
  bool plain = false;
  bool compress = false;
  // Consent that a source folder which has become empty may empty its mirrors.
  bool allow_empty = false;
  // Stay open for add_file(), add_buffer() and remove() until finish().
  bool keep_open = false;
  std::vector<Priority> priorities;
  std::string sign_key_file;
  // Empty: $XDG_STATE_HOME/saracast, or ~/.local/state/saracast.
  std::string state_dir;
  // The UDP port to send from, which reports come back to. Zero: any.
  std::uint16_t source_port = 0;
};

enum class Feedback { kMulticast, kUnicast };

struct ReceiveOptions : CarouselOptions {
  std::string dir;
  // How senders list this receiver. Empty: the host's name.
  std::string name;
  // Stay for further instances.
  bool follow = false;
  // Remove files that a carousel delivered and no longer lists.
  bool delete_withdrawn = false;
  // Hear only this address, with a source-specific join.
  std::string source;
  // Where requests for repair go. Unset: to the group, or to the sender if it does not hear those or
  // `source` is given.
  std::optional<Feedback> feedback;
  // Public keys. With any, only what one of them signed is accepted.
  std::vector<std::string> trust_files;
};

}  // namespace saracast
