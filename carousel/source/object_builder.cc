#include "carousel/source/object_builder.h"

#include <algorithm>

#include "manifest/limits.h"

namespace saracast::carousel::publishing {
namespace {

manifest::Kind manifest_kind(const Item& item) {
  if (item.stat.kind == FileKind::kFile) return manifest::Kind::kFile;
  return item.stat.kind == FileKind::kFolder ? manifest::Kind::kFolder : manifest::Kind::kLink;
}

// The room to leave for a header that isn't made yet. Too little costs only a copy of the content.
std::size_t headroom_for(const Parcel& parcel, std::size_t content_bytes) {
  std::size_t bytes = kKiB;
  for (const Item& item : parcel.items) bytes += 64 + item.name.size();
  // Whole cache lines, which the kernel copies to fastest.
  return std::min((bytes + 63) / 64 * 64, Buffer::kPooledBytes - content_bytes);
}

void read_content(BuildJob& job, ItemReader& reader, ByteSpan content) {
  const Parcel& parcel = *job.session.parcel;
  for (std::size_t i = 0; i < job.parts.size(); ++i) {
    const Item& item = parcel.items[i];
    const ByteSpan out = parcel.is_pack ? content.first(item.stat.size) : content;
    if (std::optional<Fault> fault =
            reader.read(item, job.session.index * manifest::kSliceBytes, out, job.parts[i])) {
      job.faults.emplace_back(i, std::move(*fault));
    }
    content = content.subspan(out.size());
  }
}

manifest::Pack describe_pack(const BuildJob& job) {
  manifest::Pack pack;
  pack.members.reserve(job.parts.size());
  for (std::size_t i = 0; i < job.parts.size(); ++i) {
    const Item& item = job.session.parcel->items[i];
    pack.members.push_back({item.name, manifest_kind(item), item.stat.mode, item.stat.mtime_ns,
                            item.stat.size, job.parts[i].sha256});
  }
  return pack;
}

manifest::Entry describe_entry(const Catalog::Session& session) {
  const Item& item = session.parcel->items[0];
  manifest::Entry entry{.name = item.name,
                        .kind = manifest_kind(item),
                        .mode = item.stat.mode,
                        .mtime_ns = item.stat.mtime_ns,
                        .metadata = item.source->metadata};
  if (entry.kind == manifest::Kind::kFile && entry.metadata.empty()) {
    entry.metadata.emplace_back("Content-Type", "application/octet-stream");
  }
  if (const std::size_t count = slice_count(item); count > 1) {
    entry.slice =
        manifest::Slice{static_cast<std::uint32_t>(count), static_cast<std::uint32_t>(session.index),
                        session.index * manifest::kSliceBytes, item.stat.size};
  }
  return entry;
}

manifest::Description describe_object(const BuildJob& job, std::size_t content_bytes, bool gzip) {
  if (job.session.parcel->is_pack)
    return {job.origin, {.size = content_bytes, .gzip = gzip}, describe_pack(job)};
  return {job.origin,
          {.size = content_bytes, .sha256 = job.parts[0].sha256, .gzip = gzip},
          describe_entry(job.session)};
}

BuiltObject copy_into_object(ByteView head, ByteView data) {
  Buffer buffer(head.size() + data.size());
  buffer.append(head);
  buffer.append(data);
  return {std::move(buffer), 0, head.size()};
}

}  // namespace

std::optional<BuiltObject> build_object(BuildJob& job, ItemReader& reader, const Encoding& encoding) {
  const std::size_t content_bytes = job.session.parcel->content_bytes(job.session.index);
  const std::size_t headroom = headroom_for(*job.session.parcel, content_bytes);
  Buffer buffer(headroom + content_bytes);
  buffer.resize(headroom + content_bytes);
  const ByteSpan content = buffer.span().subspan(headroom);
  read_content(job, reader, content);
  if (!job.faults.empty()) return std::nullopt;

  const std::optional<Bytes> gzipped = encoding.compress ? manifest::gzip_if_smaller(content) : std::nullopt;
  const Bytes head =
      manifest::encode_head(describe_object(job, content_bytes, gzipped.has_value()), encoding.key());
  if (gzipped) return copy_into_object(head, *gzipped);
  if (head.size() > headroom) return copy_into_object(head, content);
  const std::size_t offset = headroom - head.size();
  std::copy(head.begin(), head.end(), &buffer.span()[offset]);
  return BuiltObject{std::move(buffer), offset, head.size()};
}

}  // namespace saracast::carousel::publishing
