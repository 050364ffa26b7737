#include "carousel/receive/store_queue.h"

namespace saracast::carousel {
namespace {

// A sender that follows its receivers keeps the queue below the first. Past the second, which includes what
// is still being assembled, packets are dropped.
constexpr std::size_t kEasyQueueBytes = 12 * kMiB;
constexpr std::size_t kMostBufferedBytes = 72 * kMiB;
// What a job is reckoned to take beside its fragment.
constexpr std::size_t kJobBytes = 1024;

ObjectKey object_key(transport::SessionKey key) { return {key.source, key.toi}; }

}  // namespace

StoreQueue::StoreQueue(Store& store, Executor& worker, std::function<void()> wake)
    : store_(store),
      worker_(worker),
      wake_(std::move(wake)),
      assembler_(
          [this](ObjectKey key, Fragment fragment) { hand_over(&Store::spool, key, std::move(fragment)); }) {}

std::uint64_t StoreQueue::room() const { return kEasyQueueBytes - std::min(kEasyQueueBytes, queued_bytes_); }

bool StoreQueue::full() const { return queued_bytes_ + assembler_.memory_bytes() > kMostBufferedBytes; }

void StoreQueue::post(std::function<void(Store&)> call, std::function<void()> then,
                      std::size_t memory_bytes) {
  struct Answer {
    std::vector<Finding> findings;
    bool heads_help = false;
  };
  ++jobs_;
  queued_bytes_ += memory_bytes + kJobBytes;
  auto answer = std::make_shared<Answer>();
  worker_.post(
      [&store = store_, call = std::move(call), answer] {
        call(store);
        *answer = {store.take_findings(), store.heads_help()};
      },
      [this, then = std::move(then), answer, memory_bytes] {
        --jobs_;
        queued_bytes_ -= memory_bytes + kJobBytes;
        heads_help_ = answer->heads_help;
        std::move(answer->findings.begin(), answer->findings.end(), std::back_inserter(findings_));
        if (then) then();
        wake_();
      });
}

void StoreQueue::hand_over(void (Store::*call)(ObjectKey, Fragment), ObjectKey key, Fragment fragment) {
  active_ = true;
  const std::size_t memory_bytes = memory_of(fragment);
  auto shared = std::make_shared<Fragment>(std::move(fragment));
  post([call, key, shared](Store& store) { (store.*call)(key, std::move(*shared)); }, {}, memory_bytes);
}

void StoreQueue::add_data(transport::SessionKey key, std::uint64_t offset, ByteView bytes) {
  assembler_.add(object_key(key), {.offset = offset, .size = static_cast<std::uint32_t>(bytes.size())},
                 bytes);
}

void StoreQueue::add_parity(transport::SessionKey key, const transport::ParityId& id, ByteView bytes) {
  assembler_.add(object_key(key), {.size = static_cast<std::uint32_t>(bytes.size()), .parity = id}, bytes);
}

void StoreQueue::complete(transport::SessionKey key, std::uint64_t size) {
  Fragment fragment = assembler_.take(object_key(key));
  fragment.object_size = size;
  hand_over(&Store::complete, object_key(key), std::move(fragment));
}

void StoreQueue::examine(transport::SessionKey key, std::optional<std::uint64_t> size) {
  Fragment fragment = assembler_.take(object_key(key));
  fragment.object_size = size;
  hand_over(&Store::examine, object_key(key), std::move(fragment));
}

void StoreQueue::merge(transport::SessionKey from, transport::SessionKey into) {
  if (Fragment fragment = assembler_.take(object_key(from)); !fragment.pieces.empty()) {
    hand_over(&Store::spool, object_key(into), std::move(fragment));
  }
  post([from, into](Store& store) { store.merge(object_key(from), object_key(into)); });
}

void StoreQueue::discard(transport::SessionKey key) {
  assembler_.take(object_key(key));
  post([key](Store& store) { store.discard(object_key(key)); });
}

}  // namespace saracast::carousel
