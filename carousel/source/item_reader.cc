#include "carousel/source/item_reader.h"

#include <algorithm>

#include "carousel/crc32c.h"

namespace saracast::carousel::publishing {

bool has_vanished(const std::system_error& error) {
  return error.code() == std::errc::no_such_file_or_directory || error.code() == std::errc::not_a_directory ||
         error.code() == std::errc::too_many_symbolic_link_levels;
}

std::optional<Fault> ItemReader::read(const Item& item, std::uint64_t offset, ByteSpan out, Part& part) {
  try {
    if (std::optional<Fault> fault = fetch(item, offset, out)) return fault;
  } catch (const std::system_error& error) {
    return fault_of(item, error);
  }
  const std::uint32_t crc32c = crc32c_of(out);
  if (!part.hashed) part = {.sha256 = sha256(out), .crc32c = crc32c, .hashed = true};
  return part.crc32c == crc32c ? std::nullopt : std::optional(Fault{});
}

std::optional<Fault> ItemReader::probe(const Item& item) {
  try {
    std::ignore = disk_of(*item.source).open_read(item.disk_path());
    return std::nullopt;
  } catch (const std::system_error& error) {
    return fault_of(item, error);
  }
}

const Disk& ItemReader::disk_of(const Source& source) {
  if (!disk_ || folder_ != source.path.folder) {
    disk_ = setup_.open_disk(source.path.folder);
    folder_ = source.path.folder;
  }
  return *disk_;
}

// The stat comes after the read: a write moves a file's times before it moves its bytes.
std::optional<Fault> ItemReader::fetch(const Item& item, std::uint64_t offset, ByteSpan out) {
  if (item.stat.kind == FileKind::kFolder) return std::nullopt;
  if (const std::shared_ptr<const Bytes>& content = item.source->content) {
    std::copy_n(content->begin() + static_cast<std::ptrdiff_t>(offset), out.size(), out.begin());
    return std::nullopt;
  }
  const Disk& disk = disk_of(*item.source);
  std::size_t count = 0;
  if (item.stat.kind == FileKind::kLink) {
    count = disk.read_link(item.name).copy(reinterpret_cast<char*>(out.data()), out.size());
    if (disk.stat(item.name) != item.stat) return Fault{};
  } else {
    const std::unique_ptr<File> file = disk.open_read(item.disk_path());
    count = file->read(offset, out);
    if (file->stat() != item.stat) return Fault{};
  }
  if (count < out.size()) return Fault{"it holds fewer bytes than its size says"};
  return std::nullopt;
}

Fault ItemReader::fault_of(const Item& item, const std::system_error& error) {
  if (has_vanished(error)) return {};
  try {
    if (disk_of(*item.source).stat(item.disk_path()) != item.stat) return {};
  } catch (const std::system_error&) {
    // The first failure is the one to report.
  }
  return {error.what()};
}

}  // namespace saracast::carousel::publishing
