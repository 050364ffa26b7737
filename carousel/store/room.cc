#include "carousel/store/room.h"

#include <fmt/core.h>
#include <algorithm>

namespace saracast::carousel::storage {

NoRoom::NoRoom(std::uint64_t needed)
    : std::runtime_error(fmt::format(
          "the disk is full (No space left on device): reception goes on when at least {} MiB are free",
          (needed + kMiB - 1) / kMiB)),
      needed_free_bytes(needed) {}

void Room::claim(std::uint64_t bytes) {
  // A last block that is partly used, and the rows in the ledger.
  constexpr std::uint64_t kOverheadBytes = 5 * kKiB;
  bytes += kOverheadBytes;
  if (bytes <= allowance_bytes_) {
    allowance_bytes_ -= bytes;
    return;
  }
  allowance_bytes_ = 0;
  const std::uint64_t free = disk_.free_bytes();
  if (free < bytes + kReserveBytes) throw NoRoom(bytes + kReserveBytes);
  allowance_bytes_ = std::min(free - bytes - kReserveBytes, kMiB);
}

bool Room::is_hopeless(std::uint64_t file_bytes) const {
  constexpr std::uint64_t kMostShortBytes = 64 * kKiB * kMiB;
  return file_bytes > kMostShortBytes && file_bytes - kMostShortBytes > disk_.free_bytes();
}

}  // namespace saracast::carousel::storage
