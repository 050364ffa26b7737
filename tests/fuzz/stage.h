// What the targets that run engines share: virtual time, and what a step's action means.
#pragma once

#include <algorithm>

#include "common/time.h"
#include "tests/fuzz/target.h"
#include "transport/outbox.h"

namespace saracast::fuzz {

inline constexpr transport::Endpoint kGroup = transport::Endpoint::v4(0xE000006C, 7542);
// Small, so that a short input spans many packets and blocks.
inline constexpr std::uint32_t kDatagramBytes = 400;
inline constexpr Time kStart{1000h};

// | pause before the step: 3 | host that it comes from: 2 | kind, which is the target's affair: 3 |
struct Action {
  unsigned pause = 0;
  unsigned host = 0;
  unsigned kind = 0;

  static Action of(std::uint8_t bits) { return {bits / 32U, bits / 8U % 4, bits % 8U}; }
  [[nodiscard]] std::uint8_t bits() const { return static_cast<std::uint8_t>(pause * 32 + host * 8 + kind); }
  [[nodiscard]] transport::Endpoint from() const {
    // The last two are ports of one host.
    return transport::Endpoint::v4(0x0A000001 + std::min(host, 2U), static_cast<std::uint16_t>(5000 + host));
  }
  [[nodiscard]] Duration delay() const {
    constexpr Duration kPauses[] = {0s, 100us, 2ms, 20ms, 200ms, 2s, 12s, 100s};
    return kPauses[pause];
  }
};

// Lets time pass. `poll` polls the engines at `now`, and returns their deadline. A long pause is cut short by
// a jump, as when a host is suspended.
template <typename Poll>
void pass_time(Time& now, Duration pause, Poll poll) {
  constexpr int kMostPolls = 12;
  const Time until = now + pause;
  for (int polls = 0; polls < kMostPolls && now < until; ++polls) now = std::clamp(poll(), now, until);
  now = until;
}

inline void check_sizes(const transport::Outbox& outbox) {
  for (const transport::Outbox::Datagram& datagram : outbox.datagrams()) {
    require(datagram.size <= kDatagramBytes, "a datagram fits the link");
  }
}

}  // namespace saracast::fuzz
