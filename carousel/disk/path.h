// The relative paths that a Disk takes.
#pragma once

#include <string>
#include <string_view>

namespace saracast::carousel {

// "" for a path of one part.
std::string_view parent_of(std::string_view path);
std::string_view last_part_of(std::string_view path);
// Either may be "".
std::string join_path(std::string_view folder, std::string_view name);
// Whether `path` is `folder`, or lies anywhere under it.
bool is_within(std::string_view path, std::string_view folder);
// Zero for a path that a Disk takes, and otherwise the errno that it is refused with.
int path_error(std::string_view path);

}  // namespace saracast::carousel
