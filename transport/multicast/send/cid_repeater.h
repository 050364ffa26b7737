#pragma once

#include "transport/multicast/send/programme.h"
#include "transport/multicast/send/settings.h"
#include "transport/multicast/send/window.h"

namespace saracast::transport {

// Sends the CID first, again for late joiners, and as a heartbeat, within about 1% of the traffic.
class CidRepeater {
 public:
  explicit CidRepeater(const SenderSettings& settings) : settings_(settings) {}

  void set_programme(const Programme& programme);
  // Sends it once more, or twice where nobody can ask for it.
  void owe() { owed_ = settings_.one_way ? 2 : 1; }
  std::optional<Emission> next(Time now, std::uint64_t position, double bytes_per_second);

  [[nodiscard]] bool ready(Time now, std::uint64_t position) const {
    return window_ || owed_ > 0 || now >= due_ || position >= due_position_;
  }
  [[nodiscard]] Time due() const { return due_; }

 private:
  const SenderSettings& settings_;
  std::shared_ptr<const Pass> pass_;
  std::optional<Window> window_;
  bool last_programme_ = false;
  unsigned owed_ = 0;
  Time due_ = kNever;
  std::uint64_t due_position_ = UINT64_MAX;
};

}  // namespace saracast::transport
