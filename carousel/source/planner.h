// From one instance's catalog to the next one's.
#pragma once

#include "carousel/source/survey.h"
#include "carousel/source/weights.h"

namespace saracast::carousel::publishing {

struct PlanRules {
  const Weights& weights;
  const FamiliarContent& familiar;
  bool packs = true;
  // TOIs to leave unused before the first new one.
  std::uint32_t skipped_tois = 0;
};

// Whether every parcel can stay as it is, and none is to be added.
bool is_current(const Catalog& catalog, const Survey& survey, const Weights& weights);

// Shares the parcels that stay with `old`, and takes the survey's fresh items. The last TOI that it issues is
// for the CID.
Catalog plan_next(const Catalog& old, Survey& survey, const PlanRules& rules);

}  // namespace saracast::carousel::publishing
