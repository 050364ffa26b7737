#pragma once

#include <memory>

#include "carousel/filter.h"
#include "carousel/state/database.h"
#include "carousel/store/admission.h"
#include "carousel/store/answers.h"
#include "carousel/store/spool.h"
#include "saracast/options.h"

namespace saracast::carousel::storage {

// The Store: it wires the workers together, and stands between their failures and the transport.
//
// A disk that is nearly full refuses the object at hand and nothing else. Any other failure is treated as a
// crash: the open transaction and all workers are dropped, and once writing works, recovery starts anew.
class FolderStore : public Store {
 public:
  FolderStore(const ReceiveOptions& options, manifest::TrustedKeys keys, Disk& disk,
              std::shared_ptr<Database> database);
  ~FolderStore() override;

  void recover() override;
  void recheck(CarouselId carousel, bool files_too) override;
  [[nodiscard]] bool heads_help() const override { return has_content_ || !filter_.admits_all(); }
  void spool(ObjectKey key, Fragment fragment) override;
  void complete(ObjectKey key, Fragment fragment) override;
  void examine(ObjectKey key, Fragment fragment) override;
  void merge(ObjectKey from, ObjectKey into) override;
  void discard(ObjectKey key) override { spool_.discard(key); }
  void flush() override;
  std::vector<Finding> take_findings() override { return reporter_.take(); }
  Shortfall shortfall() override;

 private:
  struct Workers;

  void start();
  void commit_and_finish();
  void commit_if_due();
  void probe();
  // Both return whether `work` succeeded. The second needs the workers, and loses the object otherwise.
  bool guard(const std::function<void()>& work);
  bool guard_object(ObjectKey key, const std::function<void()>& work);
  void set_trouble(const std::string& reason);

  Disk& disk_;
  const bool delete_withdrawn_;
  // Only some can send here, so a recording must not do what its author no longer would.
  const bool guarded_;
  const NameFilter filter_;
  std::shared_ptr<Database> database_;
  Reporter reporter_;
  Room room_;
  Spool spool_;
  Carousels carousels_;
  Admission admission_;
  Answers answers_;
  // Null after a failure.
  std::unique_ptr<Workers> workers_;
  bool has_content_ = false;
  bool ledger_damaged_ = false;
  std::string trouble_;
  // The trouble lasts at least until this much is free.
  std::uint64_t awaited_free_bytes_ = 0;
};

}  // namespace saracast::carousel::storage
