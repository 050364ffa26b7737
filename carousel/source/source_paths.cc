#include "carousel/source/source_paths.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "carousel/disk/path.h"
#include "carousel/filter.h"
#include "manifest/names.h"

namespace saracast::carousel::publishing {
namespace {

namespace fs = std::filesystem;

// Links stay unresolved where they can, so that a carousel outlives a link's being pointed elsewhere.
std::string absolute_folder(const fs::path& folder) {
  const fs::path whole = fs::absolute(folder.empty() ? "." : folder);
  const bool climbs = std::find(whole.begin(), whole.end(), "..") != whole.end();
  std::string text = climbs ? fs::canonical(whole) : whole.lexically_normal();
  if (text.size() > 1 && text.ends_with('/')) text.pop_back();
  return text;
}

SourcePath locate_source(const std::string& path) {
  const auto refuse = [&](std::string_view reason) {
    return std::invalid_argument(fmt::format("can't send {}: {}", path.empty() ? "\"\"" : path, reason));
  };
  struct stat about {};
  if (lstat(path.c_str(), &about) != 0) throw refuse(std::generic_category().message(errno));
  if (!S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode) && !S_ISLNK(about.st_mode))
    throw refuse("it is a device, a socket or a FIFO; copy it to a file, or stream it with saracast put");
  const std::string name(last_part_of(path));
  if (name.empty() || name == "." || name == "..") return {absolute_folder(path), ""};
  if (const std::optional<Refusal> refusal = manifest::check_name(name)) throw refuse(refusal->reason);
  return {absolute_folder(fs::path(path).parent_path()), name};
}

std::vector<FolderEntry> top_entries_of(const SourcePath& source) {
  try {
    const std::unique_ptr<Disk> disk = open_disk(source.folder);
    if (source.name.empty()) return disk->list("");
    return {{source.name, disk->stat(source.name).value_or(FileStat{})}};
  } catch (const std::system_error&) {
    return {};  // The scan will report it.
  }
}

void check_names_differ(const std::vector<SourcePath>& sources, const NameFilter& filter) {
  std::map<std::string, const SourcePath*> givers;
  for (const SourcePath& source : sources) {
    for (const auto& [name, stat] : top_entries_of(source)) {
      const bool wanted = stat.kind == FileKind::kFolder ? filter.may_admit_under(name) : filter.admits(name);
      if (!wanted || manifest::check_name(name) || givers.emplace(name, &source).second) continue;
      throw std::invalid_argument(fmt::format(
          "{} and {} would both arrive as {}: send their folders without a slash, or exclude the name",
          join_path(givers[name]->folder, name), join_path(source.folder, name), name));
    }
  }
}

}  // namespace

std::vector<SourcePath> locate_sources(const SendOptions& options) {
  std::vector<SourcePath> sources;
  sources.reserve(options.paths.size());
  for (const std::string& path : options.paths) sources.push_back(locate_source(path));
  std::sort(sources.begin(), sources.end());
  sources.erase(std::unique(sources.begin(), sources.end()), sources.end());
  if (sources.size() > 1) check_names_differ(sources, NameFilter(options.filter));
  return sources;
}

SourcePath locate_file(const std::string& path) {
  std::error_code error;
  fs::path file = fs::canonical(path, error);
  if (error) file = fs::absolute(path, error);
  return {file.parent_path(), file.filename()};
}

std::optional<std::string> name_within(const SourcePath& source, const std::string& folder) {
  std::error_code error;
  const std::string name = fs::relative(fs::absolute(folder, error), source.folder, error);
  if (name.empty() || path_error(name) != 0 || !is_within(name, source.name)) return std::nullopt;
  return name;
}

std::error_code make_private_folder(const std::string& folder) {
  fs::path made;
  for (const fs::path& part : fs::path(folder)) {
    made /= part;
    if (access(made.c_str(), F_OK) != 0 && mkdir(made.c_str(), S_IRWXU) != 0 && errno != EEXIST) {
      return {errno, std::generic_category()};
    }
  }
  return {access(folder.c_str(), W_OK | X_OK) == 0 ? 0 : errno, std::generic_category()};
}

}  // namespace saracast::carousel::publishing
