// A Saratoga peer: serves a folder, or gets, puts, lists and removes the files of another peer.
#pragma once

#include <memory>

#include "saracast/events.h"
#include "saracast/options.h"

struct uv_loop_s;

namespace saracast {

enum class Checksum { kCrc32c, kMd5, kSha1 };

struct PeerOptions {
  // The group is where BEACONs, multicast puts and gets that have moved to multicast are heard.
  NetworkOptions network;
  // A session ends when its peer has been silent this long.
  std::chrono::milliseconds inactivity{30'000};
  // The run ends this long after its start, done or not.
  std::optional<std::chrono::milliseconds> timeout;
  // Of all that this end sends. Zero: find the rate of each path.
  std::uint64_t rate = 0;
  // For the files that this end sends. It verifies all three kinds.
  Checksum checksum = Checksum::kSha1;
  // The widest offsets to use or accept: 16, 32 or 64.
  unsigned descriptor_bits = 64;
  // A put expects no answer, and a server sends nothing.
  bool one_way = false;
};

struct ServeOptions : PeerOptions {
  std::string dir;
  std::uint16_t port = 7542;
  // Nonzero: answer to this port, whichever one a peer sends from.
  std::uint16_t reply_port = 0;
  bool writable = false;
  bool allow_delete = false;
  // Move a file to the group when a second peer asks for it.
  bool multicast = false;
  // Patterns, as in a Filter, for content that tolerates errors: see TransferOptions::unreliable.
  std::vector<std::string> unreliable;
  // For BEACONs and ping. Empty: the host's name.
  std::string name;
  // Zero: only when asked.
  std::chrono::milliseconds beacon_interval{5'000};
};

struct ServeStatus {
  double seconds = 0;
  // Sessions that have ended.
  std::uint64_t completed_sessions = 0;
  std::uint64_t failed_sessions = 0;
  // IP bytes.
  std::uint64_t sent_bytes = 0;
  std::uint64_t received_bytes = 0;
};

// Serves one folder, and nothing outside it. It is run, stopped and destroyed as a Sender is. Its events are
// Started, Notice, FilePublished and FileRemoved. A published bundle has the item kBundleItem.
class Server {
 public:
  static constexpr const char* kBundleItem = "Saratoga-Bundle";

  // Throws std::invalid_argument for wrong options or paths, and std::runtime_error if the sockets can't be
  // opened.
  explicit Server(ServeOptions options, Callbacks<ServeStatus> callbacks = {}, uv_loop_s* loop = nullptr);
  ~Server();

  // Runs the loop until stop() or the timeout.
  Outcome<ServeStatus> run();
  // From any thread.
  void stop();

 private:
  class Driver;
  std::unique_ptr<Driver> driver_;
};

struct TransferOptions : PeerOptions {
  enum class Action { kGet, kPut, kList, kRemove };

  Action action = Action::kGet;
  // HOST or HOST:PORT, with an IPv6 address in brackets. A put may go to a group.
  std::string peer;
  // At the peer. Empty for a get: any file that the peer chooses. For a put, empty or ending in a slash: the
  // file keeps its own name.
  std::string path;
  // The file to put, or the file or folder to get into. A pipe or device is read or written as a stream.
  std::string local;
  // In place of `local`: a descriptor to put from, or to get into. It is left open.
  std::optional<int> descriptor;
  // The UDP port to send from. Zero: any.
  std::uint16_t source_port = 0;
  // Delete the original once the copy's checksum is confirmed: Saratoga's take and give.
  bool remove_source = false;

  // The rest is for a put. A blind one sends without asking first, as one to a group or one-way always does.
  bool blind = false;
  // Mark the file as a DTN bundle.
  bool bundle = false;
  // The content tolerates errors. It has no checksum and goes by UDP-Lite if both ends have that, and what a
  // stream loses is not sent again.
  bool unreliable = false;
  // How many times a one-way put sends the file.
  std::uint64_t cycles = 1;
};

struct RemoteEntry {
  enum class Kind { kFile, kFolder, kSpecial, kBundle };
  // From the network: may hold any bytes.
  std::string name;
  Kind kind = Kind::kFile;
  std::uint64_t bytes = 0;
  // Seconds since 1970.
  std::int64_t modified = 0;
};

struct TransferStatus {
  // Where a get puts the file, once that is known.
  std::string local;
  double seconds = 0;
  // Content: in all (a stream has no size until it ends), delivered so far, held from an earlier get, and
  // lost from an unreliable stream.
  std::optional<std::uint64_t> size;
  std::uint64_t bytes = 0;
  std::uint64_t resumed_bytes = 0;
  std::uint64_t lost_bytes = 0;
  // IP bytes.
  std::uint64_t sent_bytes = 0;
  std::uint64_t received_bytes = 0;
  // What a listing found.
  std::vector<RemoteEntry> entries;
};

// One session with a peer. It is run, stopped and destroyed as a Sender is. Its events are Notice and, for a
// get into a file, FilePublished.
class Transfer {
 public:
  // Throws as Server's constructor does.
  explicit Transfer(TransferOptions options, Callbacks<TransferStatus> callbacks = {},
                    uv_loop_s* loop = nullptr);
  ~Transfer();

  Outcome<TransferStatus> run();
  // From any thread. A get keeps what it has, and so does the peer of a put.
  void stop();

 private:
  class Driver;
  std::unique_ptr<Driver> driver_;
};

// What a peer's BEACON says.
struct PeerInfo {
  std::string address;
  // From the network: may hold any bytes.
  std::string name;
  // Whether it is willing to, now.
  bool sends = false;
  bool receives = false;
  bool streams = false;
  bool bundles = false;
  bool udp_lite = false;
  unsigned descriptor_bits = 16;
  std::optional<std::uint64_t> free_bytes;
};

// Asks who is on the group, and listens for `wait`. Returns the peers in order of address. `on_event` is
// given Started and Notice.
std::vector<PeerInfo> find_peers(const NetworkOptions& network, std::chrono::milliseconds wait,
                                 const std::function<void(const Event&)>& on_event = {});

}  // namespace saracast
