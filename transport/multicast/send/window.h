#pragma once

#include <optional>
#include <vector>

#include "common/random.h"
#include "transport/multicast/send/pass.h"
#include "transport/wire/extension_pulse.h"

namespace saracast::transport {

// Puts the packets of some passes in order: one after another, or interleaved so that every strand is spread
// evenly over the whole window and an outage takes the same small share of each.
class Window {
 public:
  // Interleaves if given a seed.
  Window(std::vector<std::shared_ptr<const Pass>> passes, std::optional<std::uint64_t> seed);

  // Nothing once all is sent.
  std::optional<Emission> next();

  [[nodiscard]] const std::vector<std::shared_ptr<const Pass>>& passes() const { return passes_; }
  // How far the current object has come, when not interleaving.
  [[nodiscard]] std::optional<Cursor> cursor() const;
  [[nodiscard]] double progress() const { return static_cast<double>(sent_) / static_cast<double>(packets_); }

 private:
  struct Thread {
    const Pass* pass = nullptr;
    std::uint32_t strand = 0;
    std::uint32_t length = 0;
    std::uint32_t sent = 0;
    // Staggers the short strands, which would otherwise all fall in the same rounds.
    std::uint32_t phase = 0;
  };

  void begin_round();

  std::vector<std::shared_ptr<const Pass>> passes_;
  std::optional<Random> random_;
  std::vector<Thread> threads_;
  std::size_t at_ = 0;
  std::uint64_t rounds_ = 1;
  std::uint64_t round_ = 0;
  std::uint64_t packets_ = 0;
  std::uint64_t sent_ = 0;
};

}  // namespace saracast::transport
