#pragma once

#include "carousel/source/scanner.h"

namespace saracast::carousel::publishing {

// A build that failed on an item.
struct Mishap {
  ParcelPtr parcel;
  std::size_t item = 0;
  Fault fault;
  // This version had gone out whole before it did.
  bool was_sent = false;
};

// Decides which new versions of files are fit to be planned, from their stat and from how builds of them
// went.
class Gatekeeper {
 public:
  explicit Gatekeeper(const PublisherSetup& setup) : setup_(setup) {}

  // Begins a scan, having heard what went wrong since the last. With `settle`, a file that was written a
  // moment ago is waited for, however often that happens.
  void begin(const std::vector<Mishap>& mishaps, bool settle);
  // Whether the planned version of this file is no good, whatever its stat says.
  [[nodiscard]] bool distrusts(const std::string& name) const { return distrusted_.contains(name); }
  // If it doesn't, it says why in the report.
  bool admits(const Item& item, ItemReader& reader, ScanReport& report);
  // After a scan: whether to put its instance off, because files are about to settle that belong in it.
  bool defers();
  // Returns when no admitted file can change any more without its stat showing it.
  void finish();

 private:
  struct Record {
    Item item;
    Fault fault;
    std::int64_t time_ns = 0;
    unsigned changes = 0;
  };

  void record(const Mishap& mishap);
  [[nodiscard]] std::string objection_to(const Item& item, ItemReader& reader) const;
  bool is_unsettled(const Item& item, ScanReport& report);
  void wait(Duration duration) const;

  const PublisherSetup& setup_;
  bool settle_ = false;
  std::map<std::string, Record> records_;
  std::set<std::string> distrusted_;
  // When each file was first found unsettled: as of the last scan, and of this one.
  std::map<std::string, std::int64_t> was_unsettled_ns_;
  std::map<std::string, std::int64_t> unsettled_ns_;
  std::optional<std::int64_t> deferring_since_ns_;
  std::int64_t stamps_move_on_ns_ = 0;
};

}  // namespace saracast::carousel::publishing
