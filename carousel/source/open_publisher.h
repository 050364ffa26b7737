#pragma once

#include <functional>

#include "carousel/disk/disk.h"
#include "carousel/source/publisher.h"
#include "common/time.h"

namespace saracast::carousel {

// A path to send: the entry `name` of the absolute `folder`, or, if `name` is empty, all that is in it.
struct SourcePath {
  std::string folder;
  std::string name;

  auto operator<=>(const SourcePath&) const = default;
};

// All that a Publisher takes from the world. The simulator and the tests give their own.
struct PublisherSetup {
  // The same, in the same order, whenever the state is.
  std::vector<SourcePath> paths;
  // Called at each scan and each build, so that a folder which is replaced or mounted over is read afresh.
  std::function<std::unique_ptr<Disk>(const std::string& folder)> open_disk;
  // A file of the real file system. Empty: no state is kept.
  std::string state_file;
  // Draws the id of a new carousel, and the TOIs to skip. Give each run another.
  std::uint64_t seed = 0;
  // Of a new carousel. Unset: drawn from the seed.
  std::optional<Toi> first_toi;
  // A run that resumes a carousel skips up to this many TOIs, in case its state is an old copy.
  std::uint32_t most_skipped_tois = 1U << 18;
  // The clock that files are stamped by.
  std::function<std::int64_t()> now_ns;
  // Lets that clock advance. It may be left empty.
  std::function<void(Duration)> wait;
};

// Throws std::invalid_argument for a wrong path or key, and std::runtime_error if the state can't be used.
std::unique_ptr<Publisher> open_publisher(const SendOptions& options);
// Takes no notice of options.paths and options.state_dir.
std::unique_ptr<Publisher> open_publisher(const SendOptions& options, PublisherSetup setup);

}  // namespace saracast::carousel
