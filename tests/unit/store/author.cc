#include "author.h"

namespace saracast::testing {

Thing folder_named(std::string name, std::uint16_t mode) {
  return {std::move(name), "", manifest::Kind::kFolder, mode};
}

Thing link_to(std::string name, std::string target) {
  return {std::move(name), std::move(target), manifest::Kind::kLink, 0777};
}

Objects operator+(Objects a, const Objects& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

Object Author::make(manifest::Description description, const std::string& content) {
  Object object{issue()};
  if (!foreign) description.origin = manifest::Origin{id, channel, {object.toi, Ciid{ciid}}};
  description.content.size = content.size();
  description.content.gzip = compress && !content.empty();
  object.bytes = manifest::encode_head(description, key ? &*key : nullptr);
  object.head_bytes = object.bytes.size();
  ByteWriter(object.bytes)
      .put(description.content.gzip ? ByteView(manifest::gzip(bytes_of(content))) : bytes_of(content));
  return object;
}

Object Author::entry(const Thing& thing, const std::string& content, std::optional<manifest::Slice> slice) {
  manifest::Entry entry{.name = thing.name, .kind = thing.kind, .slice = slice};
  if (!foreign) {
    entry.mode = thing.mode;
    entry.mtime_ns = thing.mtime_ns;
  }
  return make({.content = {.sha256 = sha256(bytes_of(content))}, .body = entry}, content);
}

Object Author::file(const Thing& thing) { return entry(thing, thing.content, std::nullopt); }

Objects Author::slices(const Thing& thing, std::size_t slice_bytes) {
  const std::size_t size = thing.content.size();
  manifest::Slice slice{.count = static_cast<std::uint32_t>((size + slice_bytes - 1) / slice_bytes)};
  if (!foreign) slice.file_size = size;
  Objects objects;
  for (; slice.offset < size; slice.offset += slice_bytes, ++slice.index) {
    objects.push_back(entry(thing, thing.content.substr(slice.offset, slice_bytes), slice));
  }
  return objects;
}

Object Author::pack(const std::vector<Thing>& things) {
  manifest::Pack pack;
  std::string content;
  for (const Thing& thing : things) {
    pack.members.push_back({thing.name, thing.kind, thing.mode, thing.mtime_ns, thing.content.size(),
                            sha256(bytes_of(thing.content))});
    content += thing.content;
  }
  Object object = make({.body = pack}, content);
  object.members = static_cast<std::uint32_t>(things.size());
  issued += things.size();
  return object;
}

Object Author::cid(const Objects& listed, const std::vector<manifest::Equivalence>& equivalences) {
  manifest::Cid cid{.ciid = Ciid{ciid}, .complete = true, .keep = keep};
  manifest::ObjectList list{.equivalences = equivalences};
  for (const Object& object : listed) {
    manifest::add_tois(list.tois, object.toi, 1 + object.members);
    if (object.members > 0) cid.packs.push_back({object.toi, object.members});
  }
  Object object{issue()};
  cid.issued = issued;
  if (foreign) {
    const manifest::Header header{.cid = true, .metadata = "Fcast-CID-ID: " + std::to_string(ciid) + "\r\n"};
    object.bytes = manifest::encode_object(header, bytes_of(manifest::encode_object_list(list)));
  } else {
    object.bytes =
        manifest::encode_cid({id, channel, {object.toi, cid.ciid}}, cid, list, key ? &*key : nullptr);
  }
  ++ciid;
  return object;
}

Object Author::bare(const std::string& metadata, const std::string& data) {
  return {issue(), manifest::encode_object({.global_checksum = true, .metadata = metadata}, bytes_of(data))};
}

Object Author::renumber(Object object) {
  object.toi = issue();
  return object;
}

}  // namespace saracast::testing
