#pragma once

#include <memory>
#include <string>

#include "carousel/disk/disk.h"
#include "carousel/store/store.h"
#include "saracast/options.h"

namespace saracast::carousel {

// Makes options.dir if need be, locks it against a second receiver, and loads the trusted keys. Throws
// std::invalid_argument for wrong options, and std::runtime_error if the folder or its state can't be used.
std::unique_ptr<Store> open_store(const ReceiveOptions& options);

// A store on any disk, which must outlive it, with its ledger in the SQLite file at `ledger_path` (or
// in memory, if that is empty). It ignores options.dir, and takes no lock.
std::unique_ptr<Store> open_store(const ReceiveOptions& options, Disk& disk, const std::string& ledger_path);

}  // namespace saracast::carousel
