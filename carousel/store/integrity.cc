#include "carousel/store/integrity.h"

#include <algorithm>

#include "common/buffer.h"

namespace saracast::carousel::storage {

namespace {

bool has_parts(File& file, const std::vector<PartRecord>& parts) {
  return std::all_of(parts.begin(), parts.end(), [&](const PartRecord& part) {
    Hasher hasher(Hasher::Kind::kSha256);
    read_range(file, part.bytes, [&](ByteView bytes) { hasher.update(bytes); });
    return std::equal(part.digest.begin(), part.digest.end(), hasher.finish().begin());
  });
}

}  // namespace

bool concerns_one_file(const std::system_error& error) {
  constexpr int kErrors[] = {EACCES, EPERM, EEXIST, EISDIR,       ENOTDIR, ENOTEMPTY, ELOOP,   EBUSY,
                             EXDEV,  EFBIG, EINVAL, ENAMETOOLONG, EILSEQ,  EMLINK,    ETXTBSY, EOPNOTSUPP};
  return std::find(std::begin(kErrors), std::end(kErrors), error.code().value()) != std::end(kErrors);
}

std::optional<FileStat> stat_if_allowed(const Disk& disk, const std::string& path) {
  try {
    return disk.stat(path);
  } catch (const std::system_error& error) {
    if (!concerns_one_file(error)) throw;
    return std::nullopt;
  }
}

bool looks_unchanged(const FileStat& recorded, const std::optional<FileStat>& found) {
  if (!found || found->kind != recorded.kind) return false;
  if (recorded.kind == FileKind::kFolder) return true;
  return found->size == recorded.size && found->mtime_ns == recorded.mtime_ns &&
         (found->mode == recorded.mode || recorded.kind == FileKind::kLink);
}

std::optional<std::string> content_difference(const Disk& disk, const FileRecord& file,
                                              const std::vector<PartRecord>& parts) {
  try {
    const auto found = disk.stat(file.name);
    if (!found) return "missing";
    if (found->kind != file.stat.kind) return "replaced by something of another kind";
    if (file.is_folder()) return std::nullopt;
    if (found->size != file.stat.size) return "size differs";
    const bool same =
        found->kind == FileKind::kLink
            ? parts.size() == 1 && sha256(bytes_of(disk.read_link(file.name))) == parts[0].digest
            : has_parts(*disk.open_read(file.name), parts);
    if (!same) return "content differs";
    return std::nullopt;
  } catch (const std::system_error& error) {
    if (!concerns_one_file(error)) throw;
    return error.what();
  }
}

bool is_as_delivered(const Disk& disk, const FileRecord& file, const std::vector<PartRecord>& parts) {
  return looks_unchanged(file.stat, stat_if_allowed(disk, file.name)) &&
         !content_difference(disk, file, parts);
}

void read_range(File& file, Range range, const manifest::ByteSink& sink) {
  Buffer buffer(std::min(range.size(), 256 * kKiB));
  for (; !range.empty(); range.begin += buffer.size()) {
    buffer.resize(std::min<std::uint64_t>(range.size(), buffer.capacity()));
    const std::size_t count = file.read(range.begin, buffer.span());
    sink(buffer.view().first(count));
    if (count < buffer.size()) return;
  }
}

}  // namespace saracast::carousel::storage
