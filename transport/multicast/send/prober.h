#pragma once

#include <map>

#include "common/time.h"
#include "transport/multicast/send/emission.h"

namespace saracast::transport {

// Draws lost completed STATUS packets out of receivers that speak only the draft, by sending empty DATA at
// the end of each session in doubt (Saratoga, 6.1.1).
class Prober {
 public:
  void note_size(Toi toi, std::uint64_t size) { sizes_[toi] = size; }
  void keep_only(const RangeSet& sessions) {
    std::erase_if(sizes_, [&](const auto& entry) { return !sessions.contains(raw(entry.first)); });
  }
  [[nodiscard]] bool is_size(Toi toi, std::uint64_t size) const {
    const auto found = sizes_.find(toi);
    return found != sizes_.end() && found->second == size;
  }

  [[nodiscard]] bool due(Time now) const { return queue_.empty() && now >= due_; }
  void begin_round(RangeSet sessions) { queue_ = std::move(sessions); }
  std::optional<Emission> next(Time now) {
    while (!queue_.empty()) {
      const Toi toi{static_cast<std::uint32_t>(queue_.limit() - 1)};
      queue_.remove(raw(toi));
      due_ = now + kPause;
      if (const auto size = sizes_.find(toi); size != sizes_.end()) return Emission::probe(toi, size->second);
    }
    return std::nullopt;
  }
  [[nodiscard]] bool ready() const { return !queue_.empty(); }

 private:
  static constexpr Duration kPause = 250ms;

  std::map<Toi, std::uint64_t> sizes_;
  RangeSet queue_;
  Time due_{};
};

}  // namespace saracast::transport
