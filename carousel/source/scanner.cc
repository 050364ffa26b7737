#include "carousel/source/scanner.h"

#include <fmt/core.h>

#include <algorithm>

#include "carousel/disk/path.h"
#include "manifest/limits.h"
#include "manifest/names.h"
#include "manifest/text.h"

namespace saracast::carousel::publishing {

void ScanReport::fail(const std::string& name, std::string reason) {
  refresh.failures.push_back({name.empty() ? "." : name, std::move(reason)});
  // What can't be named was never delivered.
  if (name.empty() || !manifest::check_name(name)) keep.insert(name);
}

Scanner::Scanner(const SendOptions& options, ItemReader& reader, ScanReport& report, Sink sink)
    : options_(options), filter_(options.filter), reader_(reader), report_(report), sink_(std::move(sink)) {}

void Scanner::scan(const std::vector<SourcePtr>& sources, const Additions& additions) {
  additions_ = &additions;
  report_.occupied.resize(sources.size());
  if (sources.size() > 1) top_names_.emplace();
  for (const SourcePtr& source : sources) {
    source_ = source;
    scan_source();
  }
  for (const auto& [name, item] : additions) scan_addition(item);
  std::vector<std::string>& folders = report_.refresh.folders;
  std::sort(folders.begin(), folders.end());
  folders.erase(std::unique(folders.begin(), folders.end()), folders.end());
}

void Scanner::scan_source() {
  const SourcePath& path = source_->path;
  try {
    const Disk& disk = reader_.disk_of(*source_);
    if (const std::optional<FileStat> stat = disk.stat(path.name)) return scan_root(disk, *stat);
  } catch (const std::system_error& error) {
    if (!has_vanished(error)) return report_.fail(path.name, error.what());
  }
  watch(path.name.empty() ? join_path("/", parent_of(path.folder.substr(1))) : path.folder);
  lack_root("missing");
  if (!options_.allow_empty) report_.fail(path.name, join_path(path.folder, path.name) + " is missing");
}

void Scanner::scan_root(const Disk& disk, const FileStat& stat) {
  const std::string& name = source_->path.name;
  if (stat.kind != FileKind::kFolder) {
    watch(source_->path.folder);
    if (scan_entry(disk, name, stat) && stat.kind == FileKind::kLink) {
      report_.refresh.notices.push_back(
          {Notice::Level::kInfo, "source-is-link",
           fmt::format("{} is a symbolic link, and is sent as one; for a folder's contents add a slash",
                       name)});
    }
    return;
  }
  if (!name.empty() && (!filter_.may_admit_under(name) || !claim(name, stat.kind))) return;
  std::vector<FolderEntry> entries = list(disk, name);
  std::vector<bool>::reference occupied = report_.occupied[source_->index.value_or(0)];
  if (!entries.empty()) occupied = true;
  if (entries.empty() && occupied) lack_root("empty");
  const bool found = scan_entries(disk, name, std::move(entries));
  if (!name.empty() && (found || filter_.admits(name))) offer({name, stat, source_});
}

// An unmounted disk looks just like a folder that was cleared on purpose.
void Scanner::lack_root(const char* condition) {
  const SourcePath& path = source_->path;
  if (options_.allow_empty) {
    report_.occupied[source_->index.value_or(0)] = false;
    return;
  }
  report_.keep.insert(path.name);
  report_.refresh.notices.push_back(
      {Notice::Level::kWarning, fmt::format("source-{}", condition),
       fmt::format("{} is {}, so mirrors keep what they have of it; if that is intended, use --allow-empty",
                   join_path(path.folder, path.name), condition)});
}

void Scanner::scan_addition(const Item& item) {
  for (std::string_view folder = parent_of(item.name); !folder.empty(); folder = parent_of(folder)) {
    if (additions_->contains(folder)) return report_.fail(item.name, fmt::format("{} is a file", folder));
  }
  try {
    const Source& source = *item.source;
    const std::optional<FileStat> stat =
        source.content ? item.stat : reader_.disk_of(source).stat(source.path.name);
    if (stat && stat->kind == FileKind::kFile) {
      offer({item.name, *stat, item.source});
    } else {
      report_.fail(item.name, fmt::format("{} is {}", join_path(source.path.folder, source.path.name),
                                          stat ? "not a regular file" : "missing"));
    }
  } catch (const std::system_error& error) {
    report_.fail(item.name, error.what());
  }
}

bool Scanner::scan_entries(const Disk& disk, const std::string& folder, std::vector<FolderEntry> entries) {
  std::sort(entries.begin(), entries.end(), [](const auto& a, const auto& b) { return a.name < b.name; });
  bool found = false;
  for (FolderEntry& entry : entries) {
    found |=
        scan_entry(disk, folder.empty() ? std::move(entry.name) : join_path(folder, entry.name), entry.stat);
  }
  return found;
}

bool Scanner::scan_entry(const Disk& disk, std::string name, const FileStat& stat) {
  const bool is_folder = stat.kind == FileKind::kFolder;
  if (!(is_folder ? filter_.may_admit_under(name) : filter_.admits(name))) return false;
  if (!claim(name, stat.kind)) return false;
  if (stat.kind != FileKind::kOther) {
    return is_folder ? scan_folder(disk, std::move(name), stat) : offer({std::move(name), stat, source_});
  }
  report_.refresh.notices.push_back({Notice::Level::kWarning, "special-file",
                                     fmt::format("skipping {}: it is a device, a socket or a FIFO", name)});
  return false;
}

bool Scanner::scan_folder(const Disk& disk, std::string name, const FileStat& stat) {
  std::vector<FolderEntry> entries;
  try {
    entries = list(disk, name);
  } catch (const std::system_error& error) {
    if (!has_vanished(error)) report_.fail(name, error.what());
    return false;
  }
  const bool found = scan_entries(disk, name, std::move(entries));
  return (found || filter_.admits(name)) && offer({std::move(name), stat, source_});
}

bool Scanner::offer(Item&& item) {
  if (const std::optional<Refusal> refusal = manifest::check_name(item.name)) {
    report_.fail(item.name, refusal->reason);
    return false;
  }
  if (item.stat.size > manifest::kMaxFileBytes) {
    report_.fail(item.name, fmt::format("it is over the limit of {} bytes", manifest::kMaxFileBytes));
    return false;
  }
  // A folder's stat moves with each change inside it, and only this much of it travels.
  if (item.stat.kind == FileKind::kFolder)
    item.stat = {FileKind::kFolder, item.stat.mode, 0, item.stat.mtime_ns};
  sink_(std::move(item));
  return true;
}

std::vector<FolderEntry> Scanner::list(const Disk& disk, const std::string& folder) {
  std::vector<FolderEntry> entries = disk.list(folder);
  watch(join_path(source_->path.folder, folder));
  std::erase_if(entries, [&](const FolderEntry& entry) {
    return entry.stat.kind == FileKind::kFolder
               ? is_own_state(join_path(folder, entry.name))
               : manifest::equal_ignoring_case(entry.name, manifest::kStateFolder);
  });
  return entries;
}

bool Scanner::is_own_state(const std::string& name) const {
  return manifest::equal_ignoring_case(last_part_of(name), manifest::kStateFolder) ||
         std::find(source_->hidden.begin(), source_->hidden.end(), name) != source_->hidden.end();
}

// Whether the name is free for the source that is being scanned.
bool Scanner::claim(const std::string& name, FileKind kind) {
  if (additions_->contains(name)) return false;
  if (kind != FileKind::kFolder && !additions_->empty()) {
    const auto under = additions_->lower_bound(name + '/');
    if (under != additions_->end() && is_within(under->first, name)) return false;
  }
  if (!top_names_ || !parent_of(name).empty() || top_names_->insert(name).second) return true;
  report_.fail(name, fmt::format("{} has the same name as an entry of another source",
                                 join_path(source_->path.folder, name)));
  return false;
}

void Scanner::watch(const std::string& folder) {
  if (options_.watch) report_.refresh.folders.push_back(folder);
}

}  // namespace saracast::carousel::publishing
