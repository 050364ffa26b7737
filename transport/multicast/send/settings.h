#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/ids.h"
#include "transport/endpoint.h"
#include "transport/fec/redundancy.h"
#include "transport/wire/extension_repair.h"

namespace saracast::transport {

struct SenderSettings {
  static constexpr std::uint64_t kEndless = UINT64_MAX;

  Endpoint group;
  CarouselId carousel{};
  std::uint32_t channel = 0;
  std::uint64_t seed = 0;
  // The largest datagram that the engine may make, and what the layers below add to each.
  std::uint32_t datagram_bytes = 1472;
  std::uint32_t overhead_bytes = 28;
  // In bytes a second. With no rate, or with a least one, the sender follows its receivers.
  double rate = 0;
  double least_rate = 0;
  Redundancy redundancy;
  // Unset: once, and the sender may end early if all expected receivers hold everything.
  std::optional<std::uint64_t> cycles;
  bool one_way = false;
  // Only the draft's packets.
  bool plain = false;
  std::uint32_t expect_count = 0;
  std::vector<std::string> expect_names;

  [[nodiscard]] Shape shape() const {
    return {static_cast<std::uint16_t>(datagram_bytes - kRepairHeaderBytes), redundancy.block_symbols()};
  }
  [[nodiscard]] std::uint32_t packet_bytes() const { return datagram_bytes + overhead_bytes; }
  [[nodiscard]] std::uint32_t expected() const {
    return std::max(expect_count, static_cast<std::uint32_t>(expect_names.size()));
  }
};

}  // namespace saracast::transport
