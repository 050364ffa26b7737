#include "carousel/store/committer.h"

namespace saracast::carousel::storage {

void Committer::commit(Placer::Occasion occasion) {
  site_.carousels.save(site_.ledger);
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
  constexpr std::size_t kMostPromises = 4096;
  return stage_.is_full() || answers_.promised() >= kMostPromises;
}

// Bytes before the state that claims them.
void Committer::sync_and_record() {
  if (!site_.ledger.changed()) return;
  site_.disk.sync();
  site_.ledger.commit();
}

}  // namespace saracast::carousel::storage
