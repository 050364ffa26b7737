#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "common/buffer.h"
#include "common/ids.h"
#include "common/range_set.h"
#include "saracast/events.h"
#include "transport/fec/layout.h"

namespace saracast::carousel {

// An object on its way in. `source` is whom the transport heard it from: a carousel's id, or for a plain
// sender a number derived from its address. An object's own header has the last word on its carousel.
struct ObjectKey {
  CarouselId source{};
  Toi toi{};

  auto operator<=>(const ObjectKey&) const = default;
};

// Bytes of one object in the order that they arrived, end to end in `bytes`. Pieces may overlap. After a
// transfer without loss there is one piece, and `bytes` is the object.
struct Fragment {
  struct Piece {
    // Where the bytes belong in the object, unless they are a parity symbol.
    std::uint64_t offset = 0;
    std::uint32_t size = 0;
    std::optional<transport::ParityId> parity;
  };
  Buffer bytes;
  std::vector<Piece> pieces;
  // The size of the whole object, as the network claims it.
  std::optional<std::uint64_t> object_size;
};

// What the store answers. Sets hold TOIs of `source`.
namespace finding {

// Nothing more is needed of these: they are held, unwanted, or refused for good.
struct Settled {
  CarouselId source{};
  RangeSet tois;
  // They are safely on disk, or filtered out, so the sender may be told so.
  bool stored = false;
};

// Whatever arrived of these is gone (a bad digest, a failed write, a damaged file): fetch them afresh.
struct Lost {
  CarouselId source{};
  RangeSet tois;
};

// The spool holds this much of an object, from an earlier run or copied from files that are here already.
struct Spooled {
  ObjectKey key;
  std::optional<std::uint64_t> object_size;
  RangeSet bytes;
  std::vector<transport::ParityId> parity;
};

// Ends an examine() that left the object wanted, after any Spooled or Lost that it gave. Any other ends as a
// complete() does: in Settled, or in Lost if the commit fails.
struct Examined {
  ObjectKey key;
  // False: the header isn't whole yet.
  bool head_read = false;
};

// A CID was accepted, and is now its carousel's current one.
struct Listed {
  // The CID's own.
  ObjectKey key;
  InstanceInfo info;
  // The instance's sessions (members of packs are not), and those of them that are still needed.
  RangeSet sessions;
  RangeSet wanted;
  // No longer part of the carousel: drop what has arrived of them, and ask no more.
  RangeSet withdrawn;
  // Equivalences between sessions, as {old, new}. The spool has merged its share already.
  std::vector<std::pair<Toi, Toi>> moves;
};

// Nothing more will be done for the instance that the CID `key` listed, and all of it is durable.
struct Finished {
  ObjectKey key;
  InstanceInfo info;
  // Empty if the instance is whole.
  std::string failure;
};

// Ends a recheck(), after any Lost that it gave.
struct Rechecked {
  CarouselId source{};
};

// Writing fails for this reason, or, when it is empty, works again.
struct Trouble {
  std::string reason;
  // It never will.
  bool fatal = false;
};

}  // namespace finding

using Finding = std::variant<finding::Settled, finding::Lost, finding::Spooled, finding::Examined,
                             finding::Listed, finding::Finished, finding::Rechecked, finding::Trouble, Event>;

// What current instances still lack.
struct Shortfall {
  // The first few names, and the count of all that are known by name.
  std::vector<std::string> names;
  std::uint64_t named_files = 0;
  // Objects whose head never arrived.
  std::uint64_t unnamed_objects = 0;
};

// The receiver's side of the disk. Every call blocks, one thread calls at a time, and none throws: what
// comes of a call is in take_findings().
class Store {
 public:
  virtual ~Store() = default;

  // Checks the state against the folder, and reports what is spooled. Called once, first.
  virtual void recover() = 0;
  // For a new run of a carousel's sender. What has failed or been replaced by another carousel is Lost, and
  // with `files_too` so is what has been changed or removed here.
  virtual void recheck(CarouselId carousel, bool files_too) = 0;
  // Whether a head could save a download, because the folder has content or a filter is set.
  [[nodiscard]] virtual bool heads_help() const = 0;

  // Moves part of an object to the spool.
  virtual void spool(ObjectKey key, Fragment fragment) = 0;
  // The spool and this fragment, whose object_size is set, are enough to rebuild the object.
  virtual void complete(ObjectKey key, Fragment fragment) = 0;
  // Spools the fragment, and does what can be done short of the whole object: reads the head, takes content
  // from files that are here already, and publishes the members of a pack whose bytes have all come.
  virtual void examine(ObjectKey key, Fragment fragment) = 0;
  // Adds what is spooled of `from` to `into`.
  virtual void merge(ObjectKey from, ObjectKey into) = 0;
  virtual void discard(ObjectKey key) = 0;

  // Syncs, publishes and commits all that waits for it; after Trouble, tries whether writing works again.
  // Called when a burst of work ends and about once a second, so it is cheap when there is nothing to do.
  // The store also flushes by itself when much is waiting, and when an instance has all its objects.
  virtual void flush() = 0;

  virtual std::vector<Finding> take_findings() = 0;
  virtual Shortfall shortfall() = 0;
};

}  // namespace saracast::carousel
