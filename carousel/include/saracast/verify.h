#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace saracast {

// A delivered file, folder or link that is no longer as it was delivered.
struct Damage {
  // Relative to the receiver's folder. It came from the network: escape it for wherever it is shown.
  std::string name;
  // Such as "missing" or "content differs".
  std::string reason;
};

struct VerifyTotals {
  // All that was checked, damaged or not. Folders and links count as files.
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
  std::uint64_t damaged = 0;
};

// Hashes all that was delivered to a receiver's folder, and calls `on_damage` for whatever differs from its
// record. The receiver that is running there, or the next one, then fetches those files again. Throws
// std::invalid_argument if `dir` is not a receiver's folder, and std::runtime_error if its state can't be
// read.
VerifyTotals verify(const std::string& dir, const std::function<void(const Damage&)>& on_damage);

}  // namespace saracast
