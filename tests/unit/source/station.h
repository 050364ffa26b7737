#pragma once

#include <doctest/doctest.h>

#include "carousel/source/open_publisher.h"
#include "manifest/cid.h"
#include "manifest/limits.h"
#include "manifest/resolver.h"
#include "tests/support/memory_disk.h"
#include "tests/support/noise.h"
#include "tests/support/scratch_folder.h"

namespace saracast::carousel {

using manifest::kSliceBytes;
using testing::MemoryDisk;
using testing::noise;
using Names = std::vector<std::string>;

// A publisher of one folder in memory, and a reader of what it builds that checks all it can as a receiver
// would.
class Station {
 public:
  struct Object {
    Bytes bytes;
    manifest::Description description;
    std::string content;
    bool familiar = false;
  };
  // What sending the objects that are new to an instance took.
  struct Cost {
    // Whole objects, heads of familiar ones, and the CID.
    std::uint64_t bytes = 0;
    // Of those that went whole, once for each slice, sorted.
    Names whole;
  };

  Station();

  // A new run on the same state.
  void restart();
  // Lets files settle, refreshes, and returns whether that gave an instance.
  bool refresh(bool complete = false);
  bool refresh_at_once(bool complete = false);
  // Requires that it can be built.
  Object build(Toi toi);
  [[nodiscard]] bool builds_all() const;
  Cost send();
  Cost refresh_and_send();
  // The files of the current instance, from its objects.
  MemoryDisk::Snapshot mirror();
  [[nodiscard]] Names names();
  [[nodiscard]] Names failed_names() const;
  [[nodiscard]] Names notice_codes() const;
  [[nodiscard]] std::vector<Toi> tois() const;

  ScratchFolder scratch;
  MemoryDisk disk;
  std::int64_t now_ns = MemoryDisk::kStartNs + 123;
  SendOptions options;
  PublisherSetup setup;
  std::unique_ptr<Publisher> publisher;

  Refresh last;
  std::shared_ptr<const Instance> instance;
  manifest::Cid cid;
  manifest::ObjectList list;
  manifest::Renumbering renumbering;

 private:
  void read_cid();

  manifest::Resolver resolver_;
};

}  // namespace saracast::carousel
