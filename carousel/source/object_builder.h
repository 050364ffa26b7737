#pragma once

#include "carousel/source/encoding.h"
#include "carousel/source/item_reader.h"
#include "manifest/description.h"

namespace saracast::carousel::publishing {

// One session to build, apart from the catalog, so that no lock is held meanwhile.
struct BuildJob {
  Catalog::Session session;
  manifest::Origin origin;
  // A copy of the session's parts. Building fills in their digests.
  std::vector<Part> parts;
  // What stood in the way, by the item's place in the parcel.
  std::vector<std::pair<std::size_t, Fault>> faults;
};

// Nothing if there were faults.
std::optional<BuiltObject> build_object(BuildJob& job, ItemReader& reader, const Encoding& encoding);

}  // namespace saracast::carousel::publishing
