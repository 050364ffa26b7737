// Carousel Instance Descriptors as whole objects.
#pragma once

#include "manifest/description.h"

namespace saracast::manifest {

// The list is gzip'd where that pays.
Bytes encode_cid(const Origin& origin, const Cid& cid, const ObjectList& list,
                 const SigningKey* key = nullptr);

// The list of a CID, from its description and its object_data(). The digest is checked, and so is that
// every pack is listed, with all its members.
Result<ObjectList> decode_cid_list(const Description& description, ByteView data);

// The listed TOIs that have a Saratoga session of their own: all but the members of packs.
RangeSet session_tois(const Cid& cid, const ObjectList& list);

}  // namespace saracast::manifest
