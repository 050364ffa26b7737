#pragma once

#include "transport/unicast/session.h"

namespace saracast::transport::unicast {

// Either end of a _delete_ (Saratoga, 6.1.3): with a REQUEST to send, or with the removal to report on.
class DeleteSession final : public Session {
 public:
  DeleteSession(Time now, SessionSetup setup, std::unique_ptr<Task> removal = nullptr)
      : Session(now, std::move(setup)), removal_(std::move(removal)) {
    start_requesting(now);
  }

 private:
  void receive(const Arrival& /*arrival*/, const DraftPacket& packet) override {
    if (requesting() && std::holds_alternative<Status>(packet)) end({});
    answer_owed_ |= !setup_.request && std::holds_alternative<Request>(packet);
  }

  void transmit(Time now, Outboxes& out) override {
    if (removal_) {
      excuse_silence(now);
      if (!removal_->verdict()) return;
      if (!removal_->verdict()->ok()) return fail(*removal_->verdict());
      end({});
    }
    if (answer_owed_) send(out.udp, setup_.peer, Status{.session = setup_.id});
    answer_owed_ = false;
  }

  [[nodiscard]] Time next_deadline() const override { return kNever; }
  void close() override { removal_.reset(); }

  std::unique_ptr<Task> removal_;
  bool answer_owed_ = false;
};

}  // namespace saracast::transport::unicast
