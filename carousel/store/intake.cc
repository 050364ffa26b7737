#include "carousel/store/intake.h"

#include "manifest/cid.h"

namespace saracast::carousel::storage {

void Intake::complete(ObjectKey key, const Fragment& fragment) {
  const ObjectKey now = site_.carousels.follow(key);
  Arrival arrival(site_.spool, now, fragment);
  Fragment filling;
  if (arrival.is_whole()) {
    take(key, now, arrival, false, filling);
  } else {
    answers_.lose(key);
  }
  site_.spool.discard(now);
}

void Intake::examine(ObjectKey key, const Fragment& fragment, bool reuse) {
  const ObjectKey now = site_.carousels.follow(key);
  Arrival arrival(site_.spool, now, fragment);
  Fragment filling;
  const Verdict verdict = take(key, now, arrival, reuse, filling);
  if (verdict == Verdict::kTaken || verdict == Verdict::kRejected) {
    site_.spool.discard(now);
  } else {
    site_.spool.append(now, fragment);
    site_.spool.append(now, filling);
    if (!filling.pieces.empty()) site_.spool.report(now);
  }
  if (verdict != Verdict::kTaken) site_.reporter.add(finding::Examined{key, verdict == Verdict::kHeadRead});
}

Intake::Verdict Intake::take(ObjectKey heard, ObjectKey key, Arrival& arrival, bool reuse,
                             Fragment& filling) {
  const bool whole = arrival.is_whole();
  if (!whole && manifest::header_bytes_needed(arrival.prefix()) > arrival.prefix().size())
    return Verdict::kNoHead;
  const auto header = manifest::parse_header(arrival.prefix());
  if (!header) return refuse(heard, header.refusal().reason, nullptr);
  if (!whole && (header->global_checksum || header->cid)) return Verdict::kHeadRead;
  if (header->global_checksum && !passes_global_checksum(arrival))
    return refuse(heard, "its checksum is wrong", nullptr);

  const auto judgement = admission_.judge(key, *header);
  if (const auto* rejected = std::get_if<Rejected>(&judgement)) {
    if (!whole && rejected->kind == Rejected::Kind::kEarly) return Verdict::kHeadRead;
    rejections_.reject(heard, *rejected, *header);
    const bool lost = rejected->kind == Rejected::Kind::kForged || rejected->kind == Rejected::Kind::kEarly;
    return lost ? Verdict::kRejected : Verdict::kTaken;
  }
  const auto& admitted = std::get<Admitted>(judgement);
  if (header->cid) return take_cid(heard, *header, admitted, arrival);

  const Unpacker::Object object{key, *header, admitted, arrival, reuse};
  if (const auto refusal = unpacker_.take(object)) return refuse(heard, refusal->reason, &admitted);
  if (!whole && !admitted.carousel->lacking(object.contents()).empty()) {
    filling = unpacker_.fill_pack(object);
    return Verdict::kHeadRead;
  }
  answers_.promise(heard, admitted.carousel->id, object.contents());
  return Verdict::kTaken;
}

Intake::Verdict Intake::take_cid(ObjectKey key, const manifest::Header& header, const Admitted& admitted,
                                 Arrival& whole) {
  const auto data = whole.bytes({header.data_offset(), *whole.size()});
  if (!data) return refuse(key, "its list of objects is too long", &admitted);
  const auto list = manifest::decode_cid_list(admitted.description, *data);
  if (!list) return refuse(key, list.refusal().reason, &admitted);
  instances_.accept(key, admitted, *list);
  return Verdict::kTaken;
}

// Our own senders' objects are right at the source, so they are worth any number of tries.
Intake::Verdict Intake::refuse(ObjectKey heard, const std::string& reason, const Admitted* admitted) {
  const auto* entry = admitted ? std::get_if<manifest::Entry>(&admitted->description.body) : nullptr;
  const bool ours = admission_.needs_signatures() || (admitted && admitted->description.origin);
  rejections_.retry(heard, entry ? entry->name : "", reason, !ours);
  return Verdict::kRejected;
}

}  // namespace saracast::carousel::storage
