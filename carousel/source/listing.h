// A catalog as the rest of the sender sees it.
#pragma once

#include <set>

#include "carousel/source/encoding.h"
#include "carousel/source/weights.h"

namespace saracast::carousel::publishing {

// All of an Instance but its objects. Equal arguments give an equal CID.
Instance describe_instance(const Catalog& catalog, const std::set<std::string>& keep, bool complete,
                           const Encoding& encoding);

// In sending order.
std::vector<PlannedObject> list_objects(const Catalog& catalog, const Weights& weights, bool newest_first);

}  // namespace saracast::carousel::publishing
