#include <fmt/core.h>

#include "manifest/bodies.h"
#include "manifest/item_names.h"
#include "manifest/names.h"

namespace saracast::manifest {
namespace {

Kind read_kind(ItemReader& items) {
  const std::string_view value = items.text(item::kKind).value_or(name_of(Kind::kFile));
  for (const Kind kind : {Kind::kFile, Kind::kFolder, Kind::kLink}) {
    if (value == name_of(kind)) return kind;
  }
  items.refuse_value(item::kKind, value);
  return Kind::kFile;
}

std::optional<Slice> read_slice(ItemReader& items, std::uint64_t content_size) {
  const auto count = items.number<std::uint32_t>(item::kSliceCount);
  const auto index = items.number<std::uint32_t>(item::kSliceIndex);
  const auto offset = items.number<std::uint64_t>(item::kSliceOffset);
  if (count.value_or(1) == 1 && index.value_or(0) == 0 && offset.value_or(0) == 0) return std::nullopt;
  if (!count || !index || !offset || *count < 2 || *index >= *count) {
    items.refuse("the slice's count, index and offset are incomplete or disagree");
    return std::nullopt;
  }
  const Slice slice{*count, *index, *offset, items.number<std::uint64_t>(item::kFileSize)};
  if (std::max(slice.offset, slice.file_size.value_or(0)) > kMaxFileBytes ||
      slice.count > kMaxListedObjects) {
    items.refuse(
        fmt::format("the file is over the limit of {} bytes or {} slices", kMaxFileBytes, kMaxListedObjects));
  } else if (slice.file_size && slice.offset + content_size > *slice.file_size) {
    items.refuse("the slice reaches past the end of its file");
  }
  return slice;
}

}  // namespace

std::string_view name_of(Kind kind) {
  if (kind == Kind::kFile) return "file";
  return kind == Kind::kFolder ? "folder" : "link";
}

void append_entry(std::string& metadata, const Entry& entry) {
  append_item(metadata, item::kLocation, percent_encode(entry.name));
  if (entry.kind != Kind::kFile) append_item(metadata, item::kKind, name_of(entry.kind));
  if (entry.mode) append_item(metadata, item::kMode, fmt::format("{:o}", *entry.mode & kPermissionBits));
  if (entry.mtime_ns) append_item(metadata, item::kMtime, std::to_string(*entry.mtime_ns));
  if (const std::optional<Slice>& slice = entry.slice) {
    append_item(metadata, item::kSliceCount, std::to_string(slice->count));
    append_item(metadata, item::kSliceIndex, std::to_string(slice->index));
    append_item(metadata, item::kSliceOffset, std::to_string(slice->offset));
    if (slice->file_size) append_item(metadata, item::kFileSize, std::to_string(*slice->file_size));
  }
  for (const auto& [name, value] : entry.metadata) append_item(metadata, name, value);
}

Entry read_entry(ItemReader& items, Content& content) {
  const std::optional<std::string_view> location = items.text(item::kLocation);
  if (!location) items.refuse("the object has no Content-Location to name it");
  Entry entry{.name = items.file_name(location.value_or("")),
              .kind = read_kind(items),
              .mode = items.number<std::uint16_t>(item::kMode, 8),
              .mtime_ns = items.number<std::int64_t>(item::kMtime),
              .slice = read_slice(items, content.size.value_or(0))};
  if (entry.mode) *entry.mode &= kPermissionBits;
  if (entry.slice && entry.kind != Kind::kFile) items.refuse("only a file can have slices");
  if (entry.slice && !entry.slice->file_size) content.size.reset();
  check_size_for_kind(items, entry.kind, content.size);

  std::uint64_t user_bytes = 0;
  for (const auto& [name, value] : items.items()) {
    if (!is_user_item(name)) continue;
    user_bytes += name.size() + value.size();
    entry.metadata.emplace_back(name, value);
  }
  if (user_bytes > kMaxUserMetadataBytes) {
    items.refuse(fmt::format("the file's metadata is over the limit of {} bytes", kMaxUserMetadataBytes));
  }
  return entry;
}

void check_size_for_kind(ItemReader& items, Kind kind, std::optional<std::uint64_t> size) {
  if (kind == Kind::kFolder && size != 0U) items.refuse("a folder's size must be given as 0");
  if (kind == Kind::kLink && (size.value_or(0) == 0 || size > kMaxNameBytes)) {
    items.refuse(fmt::format("a link's target must have from 1 to {} bytes", kMaxNameBytes));
  }
}

}  // namespace saracast::manifest
