#pragma once

#include <algorithm>

#include "carousel/store/spool.h"
#include "manifest/gzip.h"

namespace saracast::carousel::storage {

// One object, put together from its log and a last fragment, and decoded as far as the parity allows. Where
// pieces contradict each other either may win: the digests decide.
class Arrival {
 public:
  // The fragment must outlive this. One that is the whole object is used where it is.
  Arrival(const Spool& spool, ObjectKey key, const Fragment& fragment);

  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }
  [[nodiscard]] bool is_whole() const { return size_ && arrived_.contains({0, *size_}); }
  [[nodiscard]] bool has(Range range) const { return arrived_.contains(range); }
  // The bytes from the start that are in memory: all of a whole object, unless it is very large.
  [[nodiscard]] ByteView prefix() const {
    return memory_.first(std::min<std::uint64_t>(arrived_.prefix(), memory_.size()));
  }
  // Nothing unless they have arrived and are in memory.
  [[nodiscard]] std::optional<ByteView> bytes(Range range) const;
  // Gives a whole object's bytes from `offset` on, in order. Returns false if the log is damaged.
  bool stream(std::uint64_t offset, const manifest::ByteSink& sink);

 private:
  void load(std::size_t length);

  const Fragment& fragment_;
  std::optional<SpoolLog> log_;
  std::optional<std::uint64_t> size_;
  RangeSet arrived_;
  Buffer buffer_;
  ByteView memory_;
};

}  // namespace saracast::carousel::storage
