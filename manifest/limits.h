// The sizes that we cut content to, and the bounds past which an object from the network is refused.
#pragma once

#include "common/bytes.h"

namespace saracast::manifest {

// A file up to this size is one object.
inline constexpr std::uint64_t kSliceBytes = 2 * kMiB;
// A file up to this size may go in a pack.
inline constexpr std::uint64_t kMaxPackedFileBytes = 256 * kKiB;
// These two also bound the packs that are accepted.
inline constexpr std::uint64_t kMaxPackBytes = 2 * kMiB;
inline constexpr std::uint32_t kMaxPackMembers = 1024;

// Linux's own bounds. A link's target is bounded like a name.
inline constexpr std::size_t kMaxNameBytes = 4095;
inline constexpr std::size_t kMaxNamePartBytes = 255;
inline constexpr std::size_t kMaxChannelBytes = 255;

// Before and after inflation. A full pack of the longest names, every byte escaped, fits.
inline constexpr std::uint64_t kMaxMetadataBytes = 16 * kMiB;
inline constexpr std::size_t kMaxMetadataItems = 1024;
// What a program may attach to one file.
inline constexpr std::size_t kMaxUserItems = 256;
inline constexpr std::uint64_t kMaxUserMetadataBytes = 64 * kKiB;

inline constexpr std::uint64_t kMaxFileBytes = std::uint64_t{1} << 46;
// The content of one gzip'd object. Larger files are compressed slice by slice.
inline constexpr std::uint64_t kMaxInflatedBytes = 256 * kMiB;

// A CID's object list: its text after inflation, the TOIs that it lists, and its intervals. The last bound
// holds for its runs of equivalences, its packs and its names to keep as well.
inline constexpr std::uint64_t kMaxListBytes = 64 * kMiB;
inline constexpr std::uint64_t kMaxListedObjects = std::uint64_t{1} << 26;
inline constexpr std::size_t kMaxListRuns = std::size_t{1} << 20;

}  // namespace saracast::manifest
