#include "carousel/store/committer.h"

#include <algorithm>

namespace saracast::carousel::storage {

void Committer::commit(Placer::Occasion occasion) {
  sync_and_record();
  // The ledger now names each staged file, so whatever a crash leaves of the renames, recovery can finish.
  for (FileRecord& file : stage_.take_ready()) {
    site_.ledger.begin_cheaply();
    placer_.place(std::move(file), occasion);
  }
  sync_and_record();
  for (Event& event : placer_.end_round()) site_.reporter.event(std::move(event));
  answers_.give();
  stage_.sweep();
}

bool Committer::is_due() const {
  constexpr std::uint64_t kMostBytes = 32 * kMiB;
  constexpr std::size_t kMostFiles = 4096;
  constexpr std::size_t kFewFiles = 200;
  const std::size_t files = stage_.waiting_files();
  if (stage_.waiting_bytes() >= kMostBytes || std::max(files, answers_.promised()) >= kMostFiles) return true;
  // Groups shrink as the end of an instance nears, so that its receipt doesn't wait for many renames.
  return std::any_of(site_.carousels.begin(), site_.carousels.end(), [&](auto& entry) {
    Holdings& carousel = entry.second;
    if (!carousel.listing || carousel.listing->finished) return false;
    return carousel.is_due() ||
           (files >= kFewFiles && carousel.held_count() + files >= carousel.listing->contents.count());
  });
}

// Bytes before the state that claims them.
void Committer::sync_and_record() {
  site_.carousels.save(site_.ledger);
  if (!site_.ledger.changed()) return;
  site_.disk.sync();
  site_.ledger.commit();
}

}  // namespace saracast::carousel::storage
