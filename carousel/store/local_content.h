#pragma once

#include "carousel/store/stage.h"

namespace saracast::carousel::storage {

// Finds content that is in the folder already. Whatever it returns has just been hashed, and lasts until the
// next call. A file that can't be read is passed over.
class LocalContent {
 public:
  struct Match {
    Payload payload;
    // Set if the item's own name holds this content, in a file of the right size.
    std::optional<FileStat> in_place;
  };

  explicit LocalContent(const Site& site) : site_(site) {}

  // Looks under the item's name, and then wherever the ledger has seen the digest.
  std::optional<Match> find(const manifest::Entry& entry, std::uint64_t size, const Sha256& digest);
  // Looks in one place.
  std::optional<Match> read(const std::string& path, Range bytes, const Sha256& digest);

 private:
  const Site& site_;
  Bytes content_;
};

}  // namespace saracast::carousel::storage
