// What a sender is to send, and in what order.
#pragma once

#include <optional>
#include <vector>

#include "transport/multicast/send/pass.h"

namespace saracast::transport {

// How much of a session goes out unasked.
enum class Offer : std::uint8_t { kNothing, kHead, kWhole };

// One instance of a carousel, as the transport sees it.
struct Programme {
  struct Session {
    Toi toi{};
    // Roughly.
    std::uint64_t bytes = 0;
    Offer offer = Offer::kWhole;
    // How many times it goes out in each cycle.
    unsigned repeats = 1;
  };

  std::uint64_t instance = 0;
  // The session that lists the others. It goes first, and is repeated.
  Toi cid{};
  std::shared_ptr<const SessionBytes> cid_bytes;
  // In sending order.
  std::vector<Session> sessions;
  // No other programme will follow, so the sender may end with this one.
  bool last = true;
};

// The sender asks for a session's bytes, and the answer is a Loaded.
struct Load {
  Toi toi{};
  // Set when the session is to be offered. The loader may make it head-only.
  std::optional<PassPlan> plan;
  std::uint64_t ticket = 0;
};

struct Loaded {
  Toi toi{};
  std::uint64_t ticket = 0;
  // Null if the bytes can't be had.
  std::shared_ptr<const SessionBytes> object;
  // Set if there are bytes and the Load had a plan.
  std::shared_ptr<const Pass> pass;
};

// Completes a load, on any thread.
inline Loaded finish_load(const Load& load, std::shared_ptr<const SessionBytes> object) {
  auto pass = object && load.plan ? std::make_shared<const Pass>(load.toi, object, *load.plan) : nullptr;
  return {load.toi, load.ticket, std::move(object), std::move(pass)};
}

}  // namespace saracast::transport
