#pragma once

#include "common/time.h"
#include "transport/outbox.h"
#include "transport/unicast/storage.h"

namespace saracast::transport::unicast {

enum class Route : std::uint8_t { kUnicast, kGroup, kUdpLite };

struct Arrival {
  Time now;
  Endpoint from;
  Route route = Route::kUnicast;
  std::size_t bytes = 0;
};

struct Outboxes {
  Outbox udp;
  // Only DATA, of content that tolerates errors.
  Outbox lite;

  [[nodiscard]] bool full() const { return udp.full() || lite.full(); }
};

// What the sessions of one peer have in common.
struct SessionRules {
  // The inactivity timer (Saratoga, 6.4).
  Duration patience = 30s;
  // 64 bits stands for 128 too, with values that fit.
  Width widest = Width::k64;
  // Whether this end has a UDP-Lite socket.
  bool udp_lite = false;
  // Where this end hears multicast, if it does.
  std::optional<Endpoint> group{};
  // How many bytes a receiver is taken to buffer, since STATUS can't say.
  std::uint64_t room = 4 * kMiB;
  // False if a peer's address might be forged. It then gets little more than it sends, until it is proven.
  bool trusted = true;

  // What to say of this end in a REQUEST or BEACON.
  [[nodiscard]] Capabilities capabilities() const {
    return {widest, true, true, Readiness::kWilling, Readiness::kWilling, udp_lite};
  }
};

struct SessionSetup : SessionRules {
  std::uint32_t id = 0;
  Endpoint peer{};
  // The largest datagram, and what IP, UDP and any seal add to each.
  std::size_t datagram_bytes = 1232;
  std::size_t overhead_bytes = 48;
  // Must be beyond a stranger's guess, unless the peer is trusted.
  std::uint64_t seed = 0;
  // If this end opens the session by REQUEST.
  std::optional<Request> request{};
};

// In bytes of content.
struct SessionProgress {
  std::optional<std::uint64_t> size{};
  std::uint64_t done = 0;
  // By a unicast sender, with repairs.
  std::uint64_t sent = 0;
  // Held before the session began, and left out of an unreliable stream. Only a receiver knows these.
  std::uint64_t resumed = 0;
  std::uint64_t skipped = 0;
};

// What every kind of session does: it repeats its REQUEST, gives up on a silent peer, and sends and takes
// failure STATUS.
class Session {
 public:
  // How long an ended session still answers, in case its last word was lost.
  static constexpr Duration kDally = 10s;

  Session(Time now, SessionSetup setup);
  virtual ~Session() = default;

  // Packets of other sessions are ignored.
  void handle_packet(const Arrival& arrival, const DraftPacket& packet);
  void poll_transmit(Time now, Outboxes& out);
  // Valid after a poll that left room in the outboxes.
  [[nodiscard]] Time deadline() const;
  // Ends the session, and tells the peer at the next poll.
  void fail(Verdict verdict);

  // Set once the session has ended.
  [[nodiscard]] const std::optional<Verdict>& verdict() const { return verdict_; }
  [[nodiscard]] const SessionProgress& progress() const { return progress_; }
  [[nodiscard]] const std::optional<MetadataPacket>& metadata() const { return metadata_; }
  [[nodiscard]] const SessionSetup& setup() const { return setup_; }
  [[nodiscard]] Time heard_at() const { return heard_at_; }
  [[nodiscard]] bool trusted() const { return setup_.trusted; }

 protected:
  // Whether a packet on the group belongs to this session.
  virtual bool overhear(const Arrival& /*arrival*/, const DraftPacket& /*packet*/) { return false; }
  // These two are still called after a success, but not after a failure.
  virtual void receive(const Arrival& arrival, const DraftPacket& packet) = 0;
  virtual void transmit(Time now, Outboxes& out) = 0;
  virtual void handle_failure(const Arrival& arrival, StatusCode code);
  [[nodiscard]] virtual Time next_deadline() const = 0;
  // Why the session ends when the inactivity timer expires.
  [[nodiscard]] virtual Verdict expiry() const;
  // The session has ended: let go of storage.
  virtual void close() = 0;

  // Returns the size of the IP packet. One that an untrusted peer has not earned is dropped.
  template <typename Packet>
  std::size_t send(Outbox& outbox, const Endpoint& to, const Packet& packet) {
    if (!setup_.trusted && credit_ <= 0) return 0;
    const std::size_t bytes =
        outbox.add(to, [&](Bytes& out) { encode(packet, out); }) + setup_.overhead_bytes;
    if (!setup_.trusted) credit_ -= static_cast<std::int64_t>(bytes);
    return bytes;
  }
  // Ends the session without a word to the peer.
  void end(Verdict verdict);
  // Restarts the inactivity timer, for when the peer is not the one that keeps us waiting.
  void excuse_silence(Time now) { expires_at_ = now + setup_.patience; }
  void start_requesting(Time now);
  void stop_requesting() { request_at_ = kNever; }
  [[nodiscard]] bool requesting() const { return request_at_ != kNever; }
  // The longest that this end may stay silent without the peer's timer coming near its end.
  [[nodiscard]] Duration keepalive_interval() const { return std::min<Duration>(1s, setup_.patience / 10); }

  SessionSetup setup_;
  SessionProgress progress_;
  std::optional<MetadataPacket> metadata_;
  // IP bytes that an untrusted peer may yet be sent.
  std::int64_t credit_;

 private:
  std::optional<Verdict> verdict_;
  Time heard_at_;
  Time expires_at_;
  bool answered_ = false;
  Time request_at_ = kNever;
  Duration request_interval_ = 50ms;
  // When the failure STATUS may next go: never, if the failure is the peer's own.
  Time failure_at_ = kNever;
  bool failure_owed_ = false;
};

}  // namespace saracast::transport::unicast
