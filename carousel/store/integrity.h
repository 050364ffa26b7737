#pragma once

#include <system_error>
#include <vector>

#include "carousel/store/records.h"
#include "manifest/gzip.h"

namespace saracast::carousel::storage {

// Whether a failure is the fault of one name or file, so that waiting won't help and the others can go on.
bool concerns_one_file(const std::system_error& error);

// Nothing, too, if we may not look.
std::optional<FileStat> stat_if_allowed(const Disk& disk, const std::string& path);

// The quick check: kind, size, mode and time. Of a folder, only the kind.
bool looks_unchanged(const FileStat& recorded, const std::optional<FileStat>& found);

// The thorough one: why what is under the file's name doesn't have the content of these parts, if it doesn't.
std::optional<std::string> content_difference(const Disk& disk, const FileRecord& file,
                                              const std::vector<PartRecord>& parts);

// Both checks: nobody has changed the file since it was delivered.
bool is_as_delivered(const Disk& disk, const FileRecord& file, const std::vector<PartRecord>& parts);

// Gives these bytes of a file in pieces, or as many of them as it has.
void read_range(File& file, Range range, const manifest::ByteSink& sink);

}  // namespace saracast::carousel::storage
