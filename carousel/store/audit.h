#pragma once

#include <string>

#include "carousel/disk/disk.h"
#include "saracast/verify.h"

namespace saracast::carousel::storage {

// verify(), on any disk.
VerifyTotals audit(Disk& disk, const std::string& ledger_path,
                   const std::function<void(const Damage&)>& on_damage);

}  // namespace saracast::carousel::storage
