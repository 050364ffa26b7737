#include "carousel/store/local_content.h"

#include <system_error>

namespace saracast::carousel::storage {

std::optional<LocalContent::Match> LocalContent::find(const manifest::Entry& entry, std::uint64_t size,
                                                      const Sha256& digest) {
  if (size > manifest::kSliceBytes || entry.kind == manifest::Kind::kFolder) return std::nullopt;
  const std::uint64_t offset = entry.slice ? entry.slice->offset : 0;
  if (auto match = read(entry.name, {offset, offset + size}, digest)) {
    const bool same_kind =
        (match->in_place->kind == FileKind::kLink) == (entry.kind == manifest::Kind::kLink);
    if (!same_kind || match->in_place->size != (entry.slice ? entry.slice->file_size : size))
      match->in_place.reset();
    return match;
  }
  for (const Ledger::Location& location : site_.ledger.locate(digest)) {
    if (auto match = read(location.path, {location.offset, location.offset + size}, digest)) {
      return Match{std::move(match->payload), std::nullopt};
    }
  }
  return std::nullopt;
}

std::optional<LocalContent::Match> LocalContent::read(const std::string& path, Range bytes,
                                                      const Sha256& digest) {
  try {
    const auto found = site_.disk.stat(path);
    if (!found || found->size < bytes.end) return std::nullopt;
    if (found->kind == FileKind::kLink) {
      const std::string target = site_.disk.read_link(path);
      content_.assign(target.begin(), target.end());
    } else if (found->kind == FileKind::kFile) {
      content_.resize(bytes.size());
      content_.resize(site_.disk.open_read(path)->read(bytes.begin, content_));
    } else {
      return std::nullopt;
    }
    if (content_.size() != bytes.size() || sha256(content_) != digest) return std::nullopt;
    return Match{Payload::of(content_, digest), found};
  } catch (const std::system_error&) {
    return std::nullopt;
  }
}

}  // namespace saracast::carousel::storage
