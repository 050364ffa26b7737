#pragma once

#include <functional>

#include "transport/unicast/assembly.h"
#include "transport/unicast/group_feedback.h"

namespace saracast::transport::unicast {

// The file-receiver of a _get_, _getdir_ or _put_ (Saratoga, 6.1), by unicast or on the group.
class ReceiveSession final : public Session {
 public:
  // Gives the sink for what the METADATA describes, or the verdict that refuses it.
  using OpenSink = std::function<std::variant<std::unique_ptr<Sink>, Verdict>(const MetadataPacket&)>;

  ReceiveSession(Time now, SessionSetup setup, OpenSink open_sink);

 private:
  // Where a requested STATUS is to point.
  struct Question {
    std::uint64_t offset = 0;
    std::optional<Timestamp> timestamp;
  };

  // DATA that came before the METADATA, encoded.
  struct EarlyData {
    Route route = Route::kUnicast;
    Bytes datagram{};
  };

  bool overhear(const Arrival& arrival, const DraftPacket& packet) override;
  void receive(const Arrival& arrival, const DraftPacket& packet) override;
  void transmit(Time now, Outboxes& out) override;
  void handle_failure(const Arrival& arrival, StatusCode code) override;
  [[nodiscard]] Time next_deadline() const override;
  [[nodiscard]] Verdict expiry() const override;
  void close() override;

  void handle_metadata(const Arrival& arrival, const MetadataPacket& metadata);
  void begin(Time now, const MetadataPacket& metadata);
  void handle_data(const Arrival& arrival, const Data& data);
  void handle_early_data(const Arrival& arrival, const Data& data);
  void advance(Time now);
  void send_unicast(Time now, Outbox& outbox);
  void send_status(Outbox& outbox, const Endpoint& to, Status status);
  [[nodiscard]] Status current_status(bool to_end) const;
  [[nodiscard]] bool is_take() const { return setup_.request && setup_.request->type == RequestType::kTake; }

  OpenSink open_sink_;
  std::optional<Assembly> assembly_;
  std::optional<GroupFeedback> group_;
  Endpoint group_sender_;
  // False for a put that is heard only on the group.
  bool unicast_ = false;
  std::vector<EarlyData> early_;
  std::size_t early_bytes_ = 0;
  Time metadata_due_by_ = kNever;
  Width width_ = Width::k16;
  std::vector<Question> questions_;
  std::optional<Timestamp> timestamp_;
  Time payload_at_{};
  Time tick_at_ = kNever;
  Time volunteer_at_ = kNever;
  // The copy is verified and safe. A requester then dallies before it ends.
  bool completed_ = false;
  Time dally_until_ = kNever;
};

}  // namespace saracast::transport::unicast
