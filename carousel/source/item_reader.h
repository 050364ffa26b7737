#pragma once

#include <system_error>

#include "carousel/source/catalog.h"

namespace saracast::carousel::publishing {

// Whether the failure means that a name is gone, or is now of another kind.
bool has_vanished(const std::system_error& error);

// Why the planned version of an item can't be had.
struct Fault {
  // Empty: it has changed or vanished.
  std::string unreadable;
};

// Reads planned versions of items, and no others. For one thread and a short while: it keeps a folder open.
class ItemReader {
 public:
  explicit ItemReader(const PublisherSetup& setup) : setup_(setup) {}

  // Fills `out` from `offset` on. Hashes it into `part`, or checks it against `part` if that is hashed.
  [[nodiscard]] std::optional<Fault> read(const Item& item, std::uint64_t offset, ByteSpan out, Part& part);
  // Whether the file can be opened.
  [[nodiscard]] std::optional<Fault> probe(const Item& item);
  // Throws std::system_error.
  const Disk& disk_of(const Source& source);

 private:
  std::optional<Fault> fetch(const Item& item, std::uint64_t offset, ByteSpan out);
  Fault fault_of(const Item& item, const std::system_error& error);

  const PublisherSetup& setup_;
  std::string folder_;
  std::unique_ptr<Disk> disk_;
};

}  // namespace saracast::carousel::publishing
