#pragma once

#include <functional>
#include <utility>

#include "carousel/receive/assembler.h"
#include "common/executor.h"
#include "transport/multicast/receive/sink.h"

namespace saracast::carousel {

// The bounded queue between the socket's thread and the Store on its worker.
class StoreQueue final : public transport::Sink {
 public:
  // `worker` has one thread, and may run no job once this object is gone.
  StoreQueue(Store& store, Executor& worker, std::function<void()> wake);

  [[nodiscard]] std::uint64_t room() const override;
  [[nodiscard]] bool full() const override;
  void add_data(transport::SessionKey key, std::uint64_t offset, ByteView bytes) override;
  void add_parity(transport::SessionKey key, const transport::ParityId& id, ByteView bytes) override;
  void complete(transport::SessionKey key, std::uint64_t size) override;
  void examine(transport::SessionKey key, std::optional<std::uint64_t> size) override;
  void merge(transport::SessionKey from, transport::SessionKey into) override;
  void discard(transport::SessionKey key) override;

  // Any other call on the store. `then` runs on this thread, before the call's findings can be taken.
  void post(std::function<void(Store&)> call, std::function<void()> then = {}, std::size_t memory_bytes = 0);

  std::vector<Finding> take_findings() { return std::exchange(findings_, {}); }
  // Whether a fragment has been handed over since the last call.
  bool take_activity() { return std::exchange(active_, false); }
  [[nodiscard]] bool idle() const { return jobs_ == 0; }
  [[nodiscard]] bool heads_help() const { return heads_help_; }

 private:
  void hand_over(void (Store::*call)(ObjectKey, Fragment), ObjectKey key, Fragment fragment);

  Store& store_;
  Executor& worker_;
  std::function<void()> wake_;
  Assembler assembler_;
  std::size_t jobs_ = 0;
  std::size_t queued_bytes_ = 0;
  std::vector<Finding> findings_;
  bool active_ = false;
  bool heads_help_ = false;
};

}  // namespace saracast::carousel
