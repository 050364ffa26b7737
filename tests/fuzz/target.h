// A fuzz target, which libFuzzer drives (run.sh) and test_fuzz replays.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "common/bytes.h"

namespace saracast::fuzz {

struct Target {
  std::string_view name;
  // Must return, whatever the input. A broken promise throws.
  void (*run)(ByteView input);
  // Sound inputs to start from. Our own encoders make them, so they follow the formats.
  std::vector<Bytes> (*seeds)();
};

extern const Target kManifest;
extern const Target kPackets;
extern const Target kEngines;
extern const Target kReceiver;

inline constexpr std::array kTargets{&kManifest, &kPackets, &kEngines, &kReceiver};

// Throws std::logic_error unless `promise` holds.
void require(bool holds, const char* promise);

// An input is a script: steps of | action | length: 2 | bytes |, the last of which may be cut short.
struct Step {
  std::uint8_t action = 0;
  ByteView bytes;
};

std::vector<Step> steps_of(ByteView script);
void add_step(Bytes& script, std::uint8_t action, ByteView bytes = {});

template <typename Packet>
Bytes encoded(const Packet& packet) {
  Bytes bytes;
  encode(packet, bytes);
  return bytes;
}

}  // namespace saracast::fuzz
