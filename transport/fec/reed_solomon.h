// A systematic Reed-Solomon code over GF(2^8), on ISA-L. Parity symbol i is the sum, over the block's source
// symbols j, of symbol j divided by (i xor j): a Cauchy matrix, so any k symbols give back the k sources.
#pragma once

#include <span>

#include "common/bytes.h"
#include "common/range_set.h"
#include "transport/fec/layout.h"

namespace saracast::transport {

// Fills `out`, whose size is a whole number of symbols, with a block's parity from `first_index` on.
void encode_parity(const Layout& layout, ByteView object, std::uint32_t block, unsigned first_index,
                   ByteSpan out);

struct ParitySymbol {
  ParityId id;
  ByteView bytes;
};

// Rebuilds, in place, every block of `object` that has enough parity, and adds it to `held`: the bytes that
// are valid. Parity that is repeated, or that doesn't fit the object, is passed over. Shapes may be mixed.
void rebuild_blocks(ByteSpan object, RangeSet& held, std::span<const ParitySymbol> parity);

}  // namespace saracast::transport
