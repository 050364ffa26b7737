#include <fmt/core.h>

#include "carousel/tools/input_file.h"
#include "manifest/checksum.h"
#include "manifest/cid.h"
#include "manifest/names.h"
#include "manifest/signature.h"
#include "manifest/text.h"
#include "saracast/tools.h"

namespace saracast {
namespace {

// Reads one compound object, and notes each fact as it comes, so that a fault leaves those before it.
class Inspector {
 public:
  explicit Inspector(const std::string& path) : file_(path) {}

  Inspection run() && {
    if (const std::optional<Refusal> refusal = read_object()) inspection_.problem = refusal->reason;
    return std::move(inspection_);
  }

 private:
  template <typename Value>
  void note(std::string_view label, const Value& value) {
    inspection_.fields.emplace_back(label, fmt::format("{}", value));
  }

  std::optional<Refusal> read_object() {
    Bytes head;
    file_.fill(head, manifest::kFixedHeaderBytes);
    file_.fill(head, manifest::header_bytes_needed(head));
    const Result<manifest::Header> header = manifest::parse_header(head);
    if (!header) return header.refusal();
    file_.fill(head, header->data_offset());
    checksum_.update(head);

    const Result<manifest::Description> description = manifest::describe(*header);
    if (description) note_description(*description);
    note("header_bytes", header->size);
    note("metadata_encoding", header->gzip_metadata ? "gzip" : "plain");
    note("checksum_covers", header->global_checksum ? "object" : "header");
    if (auto refusal = check_signature(*header)) return refusal;
    if (!description) return description.refusal();
    if (auto refusal = header->cid ? read_list(*description) : read_content(*description)) return refusal;
    if (header->global_checksum && checksum_.value() != 0) return Refusal{"the object's checksum is wrong"};
    return std::nullopt;
  }

  void note_description(const manifest::Description& description) {
    std::visit([this](const auto& body) { note_body(body); }, description.body);
    if (const std::optional<manifest::Origin>& origin = description.origin) {
      note("carousel", fmt::format("{:016x}", raw(origin->carousel)));
      note("channel", origin->channel);
      note("first_toi", raw(origin->identity.toi));
      note("first_instance", raw(origin->identity.ciid));
    }
    const manifest::Content& content = description.content;
    if (content.size) note("content_bytes", *content.size);
    note("content_encoding", content.gzip ? "gzip" : "plain");
    if (content.sha256) note("sha256", manifest::to_hex(*content.sha256));
    if (content.sha1) note("sha1", manifest::to_hex(*content.sha1));
  }

  void note_body(const manifest::Entry& entry) {
    note("type", entry.slice ? "slice" : name_of(entry.kind));
    note("name", entry.name);
    if (entry.mode) note("mode", fmt::format("{:03o}", *entry.mode));
    if (entry.mtime_ns) note("mtime_ns", *entry.mtime_ns);
    if (const std::optional<manifest::Slice>& slice = entry.slice) {
      note("slice_index", slice->index);
      note("slice_count", slice->count);
      note("slice_offset", slice->offset);
      if (slice->file_size) note("file_bytes", *slice->file_size);
    }
    inspection_.metadata = entry.metadata;
  }

  void note_body(const manifest::Pack& pack) {
    note("type", "pack");
    note("member_count", pack.members.size());
    for (const manifest::Member& member : pack.members) {
      inspection_.members.push_back({member.name, std::string(name_of(member.kind)), member.mode,
                                     member.mtime_ns, member.size, manifest::to_hex(member.sha256)});
    }
  }

  void note_body(const manifest::Cid& cid) {
    note("type", "cid");
    note("instance", raw(cid.ciid));
    note("complete", cid.complete ? "yes" : "no");
    // Only our CIDs count these.
    if (!cid.issued) return;
    note("files", cid.files);
    note("bytes", cid.bytes);
    note("packs", cid.packs.size());
    note("tois_issued", *cid.issued);
    std::string keep;
    for (const std::string& name : cid.keep) {
      keep += (keep.empty() ? "" : ",") + (name.empty() ? "*" : manifest::percent_encode(name));
    }
    if (!keep.empty()) note("keep", keep);
  }

  std::optional<Refusal> check_signature(const manifest::Header& header) {
    if (!manifest::has_signature(header)) {
      note("signed_by", "nobody");
      return std::nullopt;
    }
    const Result<manifest::PublicKey> signer = manifest::signer_of(header);
    if (!signer) return signer.refusal();
    note("signed_by", manifest::fingerprint(*signer));
    return std::nullopt;
  }

  // Empty at the end of the file.
  Bytes read_data(std::size_t most_bytes) {
    Bytes data;
    file_.fill(data, most_bytes);
    checksum_.update(data);
    return data;
  }

  std::optional<Refusal> read_list(const manifest::Description& description) {
    const Result<manifest::ObjectList> list =
        decode_cid_list(description, read_data(manifest::kMaxListBytes + 1));
    if (!list) return list.refusal();
    note("objects", list->tois.count());
    note("tois", manifest::encode_object_list({list->tois, {}}));
    std::string runs;
    for (const manifest::Equivalence& run : list->equivalences) {
      const auto interval = [&](Toi toi) {
        return run.count == 1 ? std::to_string(raw(toi))
                              : fmt::format("{}-{}", raw(toi), raw(toi + (run.count - 1)));
      };
      runs += fmt::format("{}{}={}/{}", runs.empty() ? "" : ",", interval(run.toi), interval(run.first.toi),
                          raw(run.first.ciid));
    }
    if (!runs.empty()) note("equivalences", runs);
    return std::nullopt;
  }

  std::optional<Refusal> read_content(const manifest::Description& description) {
    const auto* pack = std::get_if<manifest::Pack>(&description.body);
    Bytes packed;
    const auto keep = [&](ByteView piece) {
      if (pack != nullptr) ByteWriter(packed).put(piece);
    };
    manifest::ContentDecoder decoder(description.content);
    for (Bytes data = read_data(kMiB); !data.empty(); data = read_data(kMiB)) {
      if (auto refusal = decoder.feed(data, keep)) return refusal;
    }
    if (auto refusal = decoder.finish()) return refusal;
    if (pack == nullptr) return std::nullopt;

    ByteReader contents(packed);
    for (const manifest::Member& member : pack->members) {
      if (sha256(contents.take(member.size)) != member.sha256) {
        return Refusal{
            fmt::format("altered or damaged: {} does not match its digest", manifest::excerpt(member.name))};
      }
    }
    return std::nullopt;
  }

  carousel::InputFile file_;
  manifest::InternetChecksum checksum_;
  Inspection inspection_;
};

}  // namespace

Inspection inspect(const std::string& path) { return Inspector(path).run(); }

}  // namespace saracast
