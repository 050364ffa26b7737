#include "carousel/source/catalog_store.h"

#include <algorithm>

#include "carousel/source/records.h"

namespace saracast::carousel::publishing {
namespace {

constexpr StateFormat kSenderState{.application_id = 0x53'43'53'4E,  // "SCSN"
                                   .version = 1,
                                   .schema = R"(
  CREATE TABLE ledger (id INTEGER PRIMARY KEY, record BLOB NOT NULL);
  CREATE TABLE parcels (serial INTEGER PRIMARY KEY, record BLOB NOT NULL);
  CREATE TABLE parts (serial INTEGER PRIMARY KEY, record BLOB NOT NULL);
  CREATE TABLE retired (instance INTEGER NOT NULL, name BLOB NOT NULL, record BLOB NOT NULL);
)"};
constexpr const char* kPutParts = "REPLACE INTO parts VALUES (?, ?)";

bool is_stored(const Parcel& parcel) { return !parcel.items[0].is_addition(); }

void put_parts(Statement& put, Parcel& parcel, std::size_t session) {
  const std::span<const Part> parts = parcel.parts_of(session);
  if (std::any_of(parts.begin(), parts.end(), [](const Part& part) { return part.hashed; })) {
    put.run(parcel.serial + session, encode_parts(parts));
  }
}

}  // namespace

CatalogStore::CatalogStore(const std::string& file, Database::Access access)
    : database_(file, kSenderState, access),
      writes_(!file.empty() && access == Database::Access::kReadWrite) {}

std::optional<Catalog> CatalogStore::load(const std::vector<SourcePtr>& sources) {
  try {
    return read_catalog(sources);
  } catch (const DamagedState&) {
    database_.rebuild();
    return std::nullopt;
  }
}

std::optional<Catalog> CatalogStore::read_catalog(const std::vector<SourcePtr>& sources) {
  // While this query is open, the others see the same moment as it does.
  Statement ledger = database_.prepare("SELECT record FROM ledger");
  if (!ledger.next()) return std::nullopt;
  Catalog catalog{decode_ledger(ledger.blob(0))};
  for (Statement rows = database_.prepare("SELECT record FROM parcels ORDER BY serial"); rows.next();) {
    catalog.parcels.push_back(std::make_shared<Parcel>(decode_parcel(rows.blob(0), sources)));
  }
  for (Statement rows = database_.prepare("SELECT serial, record FROM parts"); rows.next();) {
    const std::optional<Catalog::Session> session = catalog.find(static_cast<std::uint64_t>(rows.integer(0)));
    if (!session) throw DamagedState("the sender's state has digests of no object");
    decode_parts(rows.blob(1), session->parcel->parts_of(session->index));
  }
  for (Statement rows = database_.prepare("SELECT instance, name, record FROM retired"); rows.next();) {
    const Ciid instance{static_cast<std::uint64_t>(rows.integer(0))};
    catalog.retired[{instance, std::string(rows.text(1))}] = decode_fingerprints(rows.blob(2));
  }
  return catalog;
}

void CatalogStore::save(const Catalog& before, const Catalog& after) {
  if (!writes_) return;
  Transaction transaction(database_, Transaction::Commit::kDurable);
  database_.prepare("REPLACE INTO ledger VALUES (0, ?)").run(encode_ledger(after.ledger));
  save_parcels(before, after);
  save_retired(before.retired, after.retired);
  transaction.commit();
}

void CatalogStore::save_parcels(const Catalog& before, const Catalog& after) {
  Statement drop_parcel = database_.prepare("DELETE FROM parcels WHERE serial = ?");
  Statement drop_parts = database_.prepare("DELETE FROM parts WHERE serial >= ? AND serial < ?");
  for (const ParcelPtr& parcel : before.parcels) {
    if (after.holds(parcel)) continue;
    drop_parcel.run(parcel->serial);
    drop_parts.run(parcel->serial, parcel->serial + parcel->session_count());
  }
  Statement put_parcel = database_.prepare("INSERT INTO parcels VALUES (?, ?)");
  Statement put = database_.prepare(kPutParts);
  for (const ParcelPtr& parcel : after.parcels) {
    if (parcel->serial < before.ledger.issued || !is_stored(*parcel)) continue;
    put_parcel.run(parcel->serial, encode_parcel(*parcel));
    for (std::size_t session = 0; session < parcel->session_count(); ++session)
      put_parts(put, *parcel, session);
  }
}

void CatalogStore::save_retired(const Retired& before, const Retired& after) {
  Statement drop = database_.prepare("DELETE FROM retired WHERE instance = ? AND name = ?");
  for (const auto& [key, fingerprints] : before) {
    if (!after.contains(key)) drop.run(key.first, key.second);
  }
  Statement put = database_.prepare("INSERT INTO retired VALUES (?, ?, ?)");
  for (const auto& [key, fingerprints] : after) {
    if (!before.contains(key)) put.run(key.first, key.second, encode_fingerprints(fingerprints));
  }
}

void CatalogStore::save_parts(const std::vector<Catalog::Session>& sessions) {
  if (!writes_ || sessions.empty()) return;
  Transaction transaction(database_, Transaction::Commit::kCheap);
  Statement put = database_.prepare(kPutParts);
  for (const Catalog::Session& session : sessions) {
    if (is_stored(*session.parcel)) put_parts(put, *session.parcel, session.index);
  }
  transaction.commit();
}

}  // namespace saracast::carousel::publishing
