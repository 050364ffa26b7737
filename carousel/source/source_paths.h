// From the paths that a user types to those of the real file system.
#pragma once

#include <system_error>

#include "carousel/source/open_publisher.h"

namespace saracast::carousel::publishing {

// As in rsync, a path that ends in "/", "." or ".." stands for what is in the folder. The result is sorted,
// and has each path once. Throws std::invalid_argument if one is missing or special, or if two would give the
// same name.
std::vector<SourcePath> locate_sources(const SendOptions& options);

// The file that the path leads to, through any links.
SourcePath locate_file(const std::string& path);

// The name under which a scan of `source` would come to `folder`, if it would.
std::optional<std::string> name_within(const SourcePath& source, const std::string& folder);

// Makes the folder and those above it, for their owner only, and says if it can't be written in.
std::error_code make_private_folder(const std::string& folder);

}  // namespace saracast::carousel::publishing
