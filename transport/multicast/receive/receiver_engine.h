#pragma once

#include <map>
#include <memory>

#include "transport/multicast/receive/source.h"

namespace saracast::transport {

// The multicast receiver, without I/O: sorts packets by sender, and gives their content to a Sink. After any
// call that changes it, and at deadline(), call poll_transmit().
class ReceiverEngine {
 public:
  static constexpr std::size_t kMostSources = 64;

  // In IP bytes.
  struct Counters {
    std::uint64_t received_bytes = 0;
    std::uint64_t feedback_bytes = 0;
    std::uint64_t ignored_packets = 0;
    // Pulses of other channels.
    std::uint64_t other_channel_packets = 0;
    // The sink was full.
    std::uint64_t dropped_packets = 0;
  };

  ReceiverEngine(ReceiverSettings settings, Sink& sink);
  ReceiverEngine(const ReceiverEngine&) = delete;
  ReceiverEngine& operator=(const ReceiverEngine&) = delete;

  void handle_packet(Time now, const Endpoint& from, ByteView datagram);
  void poll_transmit(Time now, Outbox& outbox);
  [[nodiscard]] Time deadline() const;

  // The sink's answers go to the source that they are about. Null if that has been forgotten.
  [[nodiscard]] Source* find(CarouselId id) const;
  // For what an earlier run left, before its sender is heard.
  Source& find_or_add(CarouselId id);
  [[nodiscard]] const std::map<CarouselId, std::unique_ptr<Source>>& sources() const { return sources_; }

  void set_heads_help(bool help) { context_.heads_help = help; }
  // See ReceiverContext.
  void set_trouble(std::string trouble);
  void set_complaint(std::string complaint);

  [[nodiscard]] const ReceiverSettings& settings() const { return context_.settings; }
  [[nodiscard]] const Counters& counters() const { return counters_; }

 private:
  // Whose packets come from an endpoint: null for a sender on another channel.
  struct Binding {
    Source* source = nullptr;
    Time last_pulse{};
  };

  bool handle_pulse(Time now, const Endpoint& from, ByteView datagram);
  template <typename Packet>
  bool handle_content(Time now, const Endpoint& from, const std::optional<Packet>& packet,
                      std::size_t datagram_bytes);
  template <typename Request>
  bool overhear(Time now, const std::optional<Request>& request);
  Source* source_at(Time now, const Endpoint& from);
  void erase(CarouselId id);
  void limit_sessions();

  ReceiverContext context_;
  std::map<CarouselId, std::unique_ptr<Source>> sources_;
  std::map<Endpoint, Binding> bindings_;
  // The last answer of source_at(), since packets come in long runs from one sender.
  std::optional<std::pair<Endpoint, Source*>> last_source_;
  Counters counters_;
};

}  // namespace saracast::transport
