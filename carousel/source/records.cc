#include "carousel/source/records.h"

#include <algorithm>

#include "carousel/crc32c.h"
#include "carousel/state/database.h"
#include "manifest/limits.h"

namespace saracast::carousel::publishing {
namespace {

template <typename Write>
Bytes seal_record(Write write) {
  Bytes record;
  ByteWriter out(record);
  write(out);
  out.u32(crc32c_of(record));
  return record;
}

template <typename Read>
void open_record(ByteView record, Read read) {
  const ByteView body = record.first(record.size() - std::min<std::size_t>(record.size(), 4));
  ByteReader in(body);
  const bool intact = record.size() >= 4 && ByteReader(record.last(4)).u32() == crc32c_of(body);
  if (intact) read(in);
  if (!intact || !in.ok() || in.left() > 0) throw DamagedState("a record of the sender's state is damaged");
}

void write_text(ByteWriter& out, std::string_view text) {
  out.sdnv(text.size());
  out.put(bytes_of(text));
}

std::string_view read_text(ByteReader& in) { return text_of(in.take(in.sdnv())); }

void read_sha256(ByteReader& in, Sha256& digest) {
  const ByteView bytes = in.take(digest.size());
  std::copy(bytes.begin(), bytes.end(), digest.begin());
}

void write_item(ByteWriter& out, const Item& item) {
  out.sdnv(item.source->index.value_or(0));
  write_text(out, item.name);
  out.u8(raw(item.stat.kind));
  out.u16(item.stat.mode);
  out.sdnv(item.stat.size);
  out.u64(item.stat.mtime_ns);
  out.u64(item.stat.ctime_ns);
  out.sdnv(item.stat.inode);
}

Item read_item(ByteReader& in, const std::vector<SourcePtr>& sources) {
  const std::uint64_t source = in.sdnv();
  if (source >= sources.size()) in.fail();
  return {.name = std::string(read_text(in)),
          .stat = {.kind = FileKind{in.u8()},
                   .mode = in.u16(),
                   .size = in.sdnv(manifest::kMaxFileBytes),
                   .mtime_ns = static_cast<std::int64_t>(in.u64()),
                   .ctime_ns = static_cast<std::int64_t>(in.u64()),
                   .inode = in.sdnv()},
          .source = in.ok() ? sources[source] : nullptr};
}

}  // namespace

Bytes encode_ledger(const Ledger& ledger) {
  return seal_record([&](ByteWriter& out) {
    out.u64(raw(ledger.id));
    out.u32(raw(ledger.first_toi));
    out.sdnv(ledger.issued);
    out.sdnv(raw(ledger.ciid));
    out.put(ledger.cid_sha256);
    write_text(out, ledger.shape);
    for (const bool occupied : ledger.occupied) out.u8(occupied ? 1 : 0);
  });
}

Ledger decode_ledger(ByteView record) {
  Ledger ledger;
  open_record(record, [&](ByteReader& in) {
    ledger = {CarouselId{in.u64()}, Toi{in.u32()}, in.sdnv(), Ciid{in.sdnv()}};
    read_sha256(in, ledger.cid_sha256);
    ledger.shape = read_text(in);
    while (in.left() > 0) ledger.occupied.push_back(in.u8() != 0);
  });
  return ledger;
}

Bytes encode_parcel(const Parcel& parcel) {
  return seal_record([&](ByteWriter& out) {
    out.sdnv(parcel.serial);
    out.sdnv(raw(parcel.ciid));
    out.sdnv(parcel.is_pack ? parcel.items.size() : 0);
    for (const Item& item : parcel.items) write_item(out, item);
    for (const Carried& run : parcel.carried) {
      out.sdnv(run.part);
      out.sdnv(run.count);
      out.u32(raw(run.first.toi));
      out.sdnv(raw(run.first.ciid));
    }
  });
}

Parcel decode_parcel(ByteView record, const std::vector<SourcePtr>& sources) {
  Parcel parcel;
  open_record(record, [&](ByteReader& in) {
    parcel = {in.sdnv(), Ciid{in.sdnv()}};
    const std::size_t members = in.sdnv(manifest::kMaxPackMembers);
    parcel.is_pack = members > 0;
    parcel.items.resize(parcel.is_pack ? members : 1);
    for (Item& item : parcel.items) item = read_item(in, sources);
    parcel.parts.resize(parcel.is_pack ? members : slice_count(parcel.items[0]));
    while (in.left() > 0) {
      parcel.carried.push_back({static_cast<std::uint32_t>(in.sdnv(UINT32_MAX)),
                                static_cast<std::uint32_t>(in.sdnv(UINT32_MAX)),
                                {Toi{in.u32()}, Ciid{in.sdnv()}}});
    }
  });
  return parcel;
}

Bytes encode_parts(std::span<const Part> parts) {
  return seal_record([&](ByteWriter& out) {
    for (const Part& part : parts) {
      out.u8(part.sent ? 2 : part.hashed ? 1 : 0);
      if (!part.hashed) continue;
      out.put(part.sha256);
      out.u32(part.crc32c);
    }
  });
}

void decode_parts(ByteView record, std::span<Part> parts) {
  open_record(record, [&](ByteReader& in) {
    for (Part& part : parts) {
      const std::uint8_t progress = in.u8();
      part.hashed = progress >= 1;
      part.sent = progress >= 2;
      if (!part.hashed) continue;
      read_sha256(in, part.sha256);
      part.crc32c = in.u32();
    }
  });
}

Bytes encode_fingerprints(const std::vector<Fingerprint>& fingerprints) {
  return seal_record([&](ByteWriter& out) {
    for (const Fingerprint fingerprint : fingerprints) out.u64(fingerprint);
  });
}

std::vector<Fingerprint> decode_fingerprints(ByteView record) {
  std::vector<Fingerprint> fingerprints;
  open_record(record, [&](ByteReader& in) {
    while (in.left() > 0) fingerprints.push_back(in.u64());
  });
  return fingerprints;
}

}  // namespace saracast::carousel::publishing
