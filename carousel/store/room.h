#pragma once

#include <stdexcept>

#include "carousel/disk/disk.h"

namespace saracast::carousel::storage {

// Thrown before anything has been written, so the store can carry on.
class NoRoom : public std::runtime_error {
 public:
  explicit NoRoom(std::uint64_t needed);

  std::uint64_t needed_free_bytes;
};

// Stops writes a little before the disk is full, so that the ledger can still record what has arrived.
class Room {
 public:
  static constexpr std::uint64_t kReserveBytes = 2 * kMiB;

  explicit Room(const Disk& disk) : disk_(disk) {}

  // Throws NoRoom unless a file of this size fits.
  void claim(std::uint64_t bytes);
  // Whether a file is so much larger than the free space that it is no use to begin it.
  [[nodiscard]] bool is_hopeless(std::uint64_t file_bytes) const;

 private:
  const Disk& disk_;
  // What may be claimed before the disk is asked again.
  std::uint64_t allowance_bytes_ = 0;
};

}  // namespace saracast::carousel::storage
