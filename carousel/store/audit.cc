#include "carousel/store/audit.h"

#include <fmt/core.h>
#include <algorithm>

#include "carousel/store/integrity.h"
#include "carousel/store/ledger.h"

namespace saracast::carousel::storage {

namespace {

std::optional<std::string> damage_to(const Disk& disk, Ledger& ledger, const FileRecord& file) {
  std::optional<std::string> damage;
  try {
    damage = content_difference(disk, file, ledger.parts(file.id));
  } catch (const std::system_error& error) {
    damage = error.what();
  }
  if (!damage) return std::nullopt;
  // A receiver that is running may be replacing the file, or may have done so since we read its record.
  const std::vector<FileRecord> unplaced = ledger.unplaced();
  const bool being_replaced = std::any_of(unplaced.begin(), unplaced.end(), [&](const FileRecord& other) {
    return other.name == file.name && other.progress == Progress::kStaged && !disk.stat(other.stage_path());
  });
  const auto now = ledger.file(file.id);
  if (being_replaced || !now || now->withdrawn) return std::nullopt;
  return damage;
}

}  // namespace

VerifyTotals audit(Disk& disk, const std::string& ledger_path,
                   const std::function<void(const Damage&)>& on_damage) {
  const auto database = open_ledger(ledger_path, Database::Access::kReadOnly);
  if (database->was_damaged()) {
    throw std::runtime_error(
        fmt::format("the state in {} is damaged: the next `saracast receive` rebuilds it", ledger_path));
  }
  Ledger ledger(*database);
  VerifyTotals totals;
  std::vector<FileId> damaged;
  ledger.each_file([&](const FileRecord& file) {
    if (file.progress != Progress::kPlaced || file.withdrawn || file.optional) return;
    ++totals.files;
    totals.bytes += file.stat.size;
    if (auto reason = damage_to(disk, ledger, file)) {
      damaged.push_back(file.id);
      on_damage({file.name, std::move(*reason)});
    }
  });
  // Last, so that a mirror which can't be written to is still checked to its end.
  for (const FileId id : damaged) disk.open_write(numbered_path(kDamageFolder, id));
  if (!damaged.empty()) disk.sync();
  totals.damaged = damaged.size();
  return totals;
}

}  // namespace saracast::carousel::storage
