#include "saracast/verify.h"

#include <fmt/core.h>
#include <unistd.h>

#include "carousel/disk/path.h"
#include "carousel/store/audit.h"
#include "carousel/store/ledger.h"

namespace saracast {

VerifyTotals verify(const std::string& dir, const std::function<void(const Damage&)>& on_damage) {
  namespace storage = carousel::storage;
  const std::string ledger_path = carousel::join_path(dir, storage::kLedgerPath);
  if (dir.empty() || (access(ledger_path.c_str(), F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR))) {
    throw std::invalid_argument(fmt::format(
        "nothing has been received into {}: name a folder that `saracast receive` has filled", dir));
  }
  const auto disk = carousel::open_disk(dir);
  return storage::audit(*disk, storage::ledger_path_in(dir, *disk), on_damage);
}

}  // namespace saracast
