#pragma once

#include "carousel/store/admission.h"
#include "carousel/store/assemblies.h"
#include "carousel/store/local_content.h"

namespace saracast::carousel::storage {

// Turns an admitted file, slice or pack into staged files: from its own bytes, as far as they have come, and
// else from content that is here already.
class Unpacker {
 public:
  struct Object {
    ObjectKey key;
    const manifest::Header& header;
    const Admitted& admitted;
    Arrival& arrival;
    // Whether to look for local content.
    bool reuse = false;

    // Its own TOI, or its members'.
    [[nodiscard]] RangeSet contents() const;
  };

  Unpacker(const Site& site, Stage& stage, Assemblies& assemblies, bool refuse_replays)
      : site_(site), stage_(stage), assemblies_(assemblies), local_(site), refuse_replays_(refuse_replays) {}

  // A refusal means that bytes which arrived are wrong. What was right in a pack is kept all the same.
  [[nodiscard]] std::optional<Refusal> take(const Object& object);
  // The bytes of a pack that haven't arrived and can be read from files here.
  Fragment fill_pack(const Object& object);

 private:
  std::optional<Refusal> take_entry(const Object& object, const manifest::Entry& entry);
  std::optional<Refusal> take_pack(const Object& object, const manifest::Pack& pack);
  // Whether the item is one to deliver. If the filter leaves it out, it is held from now on.
  bool select(const Item& item);
  bool reuse(const Item& item, std::uint64_t size, const Sha256& digest);
  void deliver_displaced(const Item& item, std::uint64_t size, const Sha256& digest);
  void deliver(const Item& item, const Payload& payload, const std::optional<FileStat>& in_place);

  const Site& site_;
  Stage& stage_;
  Assemblies& assemblies_;
  LocalContent local_;
  bool refuse_replays_;
};

}  // namespace saracast::carousel::storage
