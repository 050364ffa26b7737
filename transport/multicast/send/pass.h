#pragma once

#include <vector>

#include "transport/fec/redundancy.h"
#include "transport/multicast/send/emission.h"

namespace saracast::transport {

struct PassPlan {
  std::uint16_t symbol_bytes = 0;
  const Redundancy* redundancy = nullptr;
  // How many passes to carry on from. Each block goes on through its code where the last pass stopped, so
  // that the symbols sent least recently come first.
  std::uint64_t turn = 0;
  // Announce the object: send its head and nothing else.
  bool head_only = false;
  // Nobody can ask again, so repeat the head and the METADATA.
  bool guard_head = false;
};

// The packets of one unasked sending of one object, as strands that may be interleaved: the METADATA, then
// each block, then any copies of the head. Making one computes its parity, so it belongs on a worker thread.
class Pass {
 public:
  Pass(Toi toi, std::shared_ptr<const SessionBytes> object, const PassPlan& plan);

  [[nodiscard]] Toi toi() const { return toi_; }
  [[nodiscard]] const std::shared_ptr<const SessionBytes>& object() const { return object_; }
  [[nodiscard]] bool head_only() const { return head_only_; }
  [[nodiscard]] std::size_t strands() const { return strands_.size(); }
  [[nodiscard]] std::uint32_t length(std::size_t strand) const { return strands_[strand].length; }
  [[nodiscard]] Emission packet(std::size_t strand, std::uint32_t step) const;
  // How far the object has gone out, if strands are sent in order and this packet is next. A block's end
  // isn't reached until its parity has gone too.
  [[nodiscard]] std::uint64_t offset_before(std::size_t strand, std::uint32_t step) const;

 private:
  struct Strand {
    enum class Kind : std::uint8_t { kMetadata, kBlock, kHead };
    Kind kind = Kind::kMetadata;
    std::uint32_t length = 0;
    std::uint32_t block = 0;
    // The index of its first symbol, and where its parity symbols start in `parity_`.
    unsigned start = 0;
    std::size_t parity_at = 0;
  };

  void add_block(std::uint32_t block, const PassPlan& plan);

  Toi toi_;
  std::shared_ptr<const SessionBytes> object_;
  Layout layout_;
  bool head_only_;
  std::uint32_t head_symbols_;
  std::vector<Strand> strands_;
  Bytes parity_;
};

}  // namespace saracast::transport
