// NEED, from receiver to group or sender: a voluntary STATUS for many sessions at once, which can ask for a
// count of parity in place of particular bytes.
#pragma once

#include <map>
#include <optional>

#include "common/ids.h"
#include "common/range_set.h"
#include "transport/wire/extension.h"
#include "transport/wire/status.h"

namespace saracast::transport {

// What is lacking, in a form that merges.
struct Wants {
  struct Part {
    // By block: how many more symbols it takes.
    std::map<std::uint32_t, std::uint8_t> blocks;
    RangeSet holes;

    [[nodiscard]] bool empty() const { return blocks.empty() && holes.empty(); }
    bool operator==(const Part&) const = default;
  };

  // TOIs that are wanted whole, or only as far as their head, or whose METADATA is.
  RangeSet whole;
  RangeSet heads;
  RangeSet metadata;
  std::map<Toi, Part> parts;

  [[nodiscard]] bool empty() const {
    return whole.empty() && heads.empty() && metadata.empty() && parts.empty();
  }
  // A measure of the memory that this takes.
  [[nodiscard]] std::size_t entries() const;
  // Makes this ask for all that either asks for.
  void add(const Wants& other);
  // Leaves out what answering `other` would also answer. A count is covered only by one as high.
  void remove(const Wants& other);
  // Keeps only what is asked as bytes: whole sessions and holes.
  void keep_bulk();
  bool operator==(const Wants&) const = default;
};

// What a STATUS asks for.
Wants wants_in(const Status& status);

struct Need {
  RunId run{};
  ReceiverId receiver{};
  // The group hasn't heard this, so the sender should repeat it there.
  bool wants_echo = false;
  // The stamp of the last pulse heard. Whatever the sender has sent since may still be on its way.
  Stamp as_of{};
  // The receiver's recent loss.
  double loss = 0;
  Wants wants;

  bool operator==(const Need&) const = default;
};

// Encodes as much as fits `most_bytes` (at least 128), and takes that out of need.wants.
void encode_some(Need& need, std::size_t most_bytes, Bytes& bytes);
std::optional<Need> decode_need(ByteView datagram);

}  // namespace saracast::transport
