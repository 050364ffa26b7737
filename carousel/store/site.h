#pragma once

#include "carousel/filter.h"
#include "carousel/store/carousels.h"
#include "carousel/store/ledger.h"
#include "carousel/store/reporter.h"
#include "carousel/store/room.h"
#include "carousel/store/spool.h"

namespace saracast::carousel::storage {

// What all the workers of one store share.
struct Site {
  Disk& disk;
  Room& room;
  Ledger& ledger;
  Spool& spool;
  Carousels& carousels;
  Reporter& reporter;
  const NameFilter& filter;
};

}  // namespace saracast::carousel::storage
