#pragma once

#include "transport/unicast/address_proof.h"
#include "transport/unicast/send_queue.h"
#include "transport/unicast/send_window.h"
#include "transport/unicast/session.h"

namespace saracast::transport::unicast {

struct SendRules {
  // What the receiver can take. Unset: not known, unless a BEACON comes before its first STATUS.
  std::optional<Capabilities> receiver{};
  // Take or give: remove the original once the receiver has confirmed its copy.
  bool remove_original = false;
  // Null: find the rate.
  Pacer* fixed_rate = nullptr;
};

// The file-sender of a unicast _get_, _getdir_ or _put_ (Saratoga, 6.1).
class SendSession final : public Session {
 public:
  SendSession(Time now, SessionSetup setup, SendRules rules, std::unique_ptr<Source> source);

  // The receiver is getting the file by multicast: send it nothing until then.
  void yield_until(Time until);
  [[nodiscard]] bool yielding(Time now) const { return now < yield_until_; }
  // The offset that the transfer has reached, and the bytes a second that it has been getting through.
  [[nodiscard]] std::uint64_t edge() const { return queue_ ? queue_->edge() : 0; }
  [[nodiscard]] double delivery_rate() const { return window_.delivery_rate(); }

 private:
  enum class Phase : std::uint8_t { kOpening, kRequesting, kSending, kRemoving };

  void receive(const Arrival& arrival, const DraftPacket& packet) override;
  void transmit(Time now, Outboxes& out) override;
  [[nodiscard]] Time next_deadline() const override;
  void close() override;

  void begin(Time now);
  void handle_status(Time now, Status status);
  void check_address(const Status& status);
  [[nodiscard]] bool is_completed(const Status& status) const;
  void complete(bool confirmed);
  void take_holes(const Status& status);

  void send_payload(Time now, Outboxes& out);
  void send_probe(Time now, Outboxes& out);
  void send_data(Time now, Outboxes& out, const Data& data);
  [[nodiscard]] Duration retry_interval() const;
  [[nodiscard]] Time probe_at() const;
  [[nodiscard]] bool is_stream() const { return metadata_->content == Content::kStream; }

  SendRules rules_;
  std::unique_ptr<Source> source_;
  Phase phase_ = Phase::kOpening;
  std::optional<SendQueue> queue_;
  ProbeLog probes_;
  SendWindow window_;
  AddressProof proof_;
  Width stream_width_ = Width::k32;
  // The receiver needs nothing below this.
  std::uint64_t floor_ = 0;
  // A receiver that lacks the METADATA when it answers a later probe than these has started anew.
  std::uint32_t probes_before_floor_ = 0;
  bool metadata_owed_ = false;
  // As its latest STATUS says.
  bool receiver_lacks_metadata_ = false;
  bool status_owed_ = false;
  // Whether only the pacer keeps the next payload back.
  bool paced_ = false;
  Time probed_at_{};
  unsigned retries_ = 0;
  // The number of the first probe that bore End of Data.
  std::optional<std::uint32_t> end_probe_;
  Time yield_until_{};
};

}  // namespace saracast::transport::unicast
