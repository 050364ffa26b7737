#include "transport/fec/reed_solomon.h"

#include <isa-l/erasure_code.h>

#include <array>
#include <cstring>
#include <map>

namespace saracast::transport {
namespace {

constexpr std::size_t kTableBytes = 32;
using SymbolPointers = std::vector<std::uint8_t*>;

std::uint8_t cauchy(unsigned parity, unsigned source) {
  return gf_inv(static_cast<std::uint8_t>(parity ^ source));
}

// outputs = matrix * inputs, where the matrix has a row for each output.
void multiply(const Bytes& matrix, SymbolPointers& inputs, SymbolPointers& outputs,
              std::size_t symbol_bytes) {
  static const auto kTables = [] {
    std::array<std::array<std::uint8_t, kTableBytes>, 256> tables{};
    for (unsigned value = 0; value < 256; ++value) {
      gf_vect_mul_init(static_cast<std::uint8_t>(value), tables[value].data());
    }
    return tables;
  }();
  thread_local Bytes tables;
  tables.resize(std::max(tables.size(), matrix.size() * kTableBytes));
  for (std::size_t n = 0; n < matrix.size(); ++n) {
    std::memcpy(&tables[n * kTableBytes], kTables[matrix[n]].data(), kTableBytes);
  }
  ec_encode_data(static_cast<int>(symbol_bytes), static_cast<int>(inputs.size()),
                 static_cast<int>(outputs.size()), tables.data(), inputs.data(), outputs.data());
}

// ISA-L only reads its inputs, but doesn't say so in its types.
std::uint8_t* as_input(ByteView bytes) { return const_cast<std::uint8_t*>(bytes.data()); }

// A source symbol at full length. The short last one is copied to `padded`.
std::uint8_t* source_symbol(const Layout& layout, ByteView object, std::uint64_t symbol, Bytes& padded) {
  const Range range = layout.symbol_bytes(symbol);
  const ByteView bytes = object.subspan(range.begin, range.size());
  if (bytes.size() == layout.shape().symbol_bytes) return as_input(bytes);
  padded.assign(bytes.begin(), bytes.end());
  padded.resize(layout.shape().symbol_bytes);
  return padded.data();
}

SymbolPointers split_symbols(ByteSpan bytes, std::size_t symbol_bytes) {
  SymbolPointers symbols;
  for (std::size_t at = 0; at < bytes.size(); at += symbol_bytes) symbols.push_back(&bytes[at]);
  return symbols;
}

void rebuild_block(const Layout& layout, std::uint32_t block, ByteSpan object, RangeSet& held,
                   const std::map<unsigned, ByteView>& parity) {
  const std::uint64_t first = layout.first_symbol(block);
  std::vector<unsigned> lost;
  std::vector<unsigned> present;
  for (unsigned n = 0; n < layout.source_count(block); ++n) {
    (held.contains(layout.symbol_bytes(first + n)) ? present : lost).push_back(n);
  }
  const std::size_t count = lost.size();
  if (count == 0 || count > parity.size()) return;
  const std::size_t symbol_bytes = layout.shape().symbol_bytes;

  // Take the present symbols out of the parity. What remains is a small system in the lost ones alone.
  Bytes padded;
  SymbolPointers inputs;
  for (const unsigned n : present) inputs.push_back(source_symbol(layout, object, first + n, padded));
  Bytes removal;
  Bytes system;
  auto used = parity.begin();
  for (std::size_t row = 0; row < count; ++row, ++used) {
    inputs.push_back(as_input(used->second));
    for (const unsigned n : present) removal.push_back(cauchy(used->first, n));
    for (std::size_t column = 0; column < count; ++column) removal.push_back(column == row ? 1 : 0);
    for (const unsigned n : lost) system.push_back(cauchy(used->first, n));
  }
  Bytes remainder(count * symbol_bytes);
  SymbolPointers remainders = split_symbols(remainder, symbol_bytes);
  multiply(removal, inputs, remainders, symbol_bytes);

  Bytes inverse(system.size());
  gf_invert_matrix(system.data(), inverse.data(),
                   static_cast<int>(count));  // A Cauchy matrix is never singular.
  Bytes rebuilt(count * symbol_bytes);
  SymbolPointers outputs = split_symbols(rebuilt, symbol_bytes);
  multiply(inverse, remainders, outputs, symbol_bytes);
  for (std::size_t n = 0; n < count; ++n) {
    const Range range = layout.symbol_bytes(first + lost[n]);
    std::memcpy(&object[range.begin], outputs[n], range.size());
  }
  held.add(layout.block_bytes(block));
}

}  // namespace

void encode_parity(const Layout& layout, ByteView object, std::uint32_t block, unsigned first_index,
                   ByteSpan out) {
  const unsigned sources = layout.source_count(block);
  Bytes padded;
  SymbolPointers inputs;
  for (unsigned n = 0; n < sources; ++n) {
    inputs.push_back(source_symbol(layout, object, layout.first_symbol(block) + n, padded));
  }
  SymbolPointers outputs = split_symbols(out, layout.shape().symbol_bytes);
  Bytes matrix;
  for (unsigned row = 0; row < outputs.size(); ++row) {
    for (unsigned n = 0; n < sources; ++n) matrix.push_back(cauchy(first_index + row, n));
  }
  if (!outputs.empty()) multiply(matrix, inputs, outputs, layout.shape().symbol_bytes);
}

void rebuild_blocks(ByteSpan object, RangeSet& held, std::span<const ParitySymbol> parity) {
  if (object.empty()) return;
  std::map<std::pair<Shape, std::uint32_t>, std::map<unsigned, ByteView>> blocks;
  for (const auto& [id, bytes] : parity) {
    if (id.shape.symbol_bytes == 0 || id.shape.block_symbols == 0) continue;
    const Layout layout(object.size(), id.shape);
    if (id.block < layout.blocks() && id.index >= layout.source_count(id.block) &&
        bytes.size() == layout.shape().symbol_bytes) {
      blocks[{layout.shape(), id.block}].emplace(id.index, bytes);
    }
  }
  for (const auto& [key, symbols] : blocks) {
    rebuild_block(Layout(object.size(), key.first), key.second, object, held, symbols);
  }
}

}  // namespace saracast::transport
