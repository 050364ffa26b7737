#include "carousel/store/ledger.h"

#include <algorithm>
#include <utility>

#include "carousel/disk/path.h"

namespace saracast::carousel::storage {

// Every query for files selects all columns, in this order.
constexpr const char* kLedgerSchema = R"(
CREATE TABLE files(id INTEGER PRIMARY KEY, carousel INTEGER, ciid INTEGER, name BLOB, kind INTEGER,
  mode INTEGER, size INTEGER, mtime_ns INTEGER, progress INTEGER, withdrawn INTEGER, damaged INTEGER,
  optional INTEGER, slices INTEGER, version INTEGER, metadata BLOB);
CREATE UNIQUE INDEX placed_files ON files(name) WHERE progress = 3;
CREATE INDEX unplaced_files ON files(id) WHERE progress < 3;
CREATE INDEX withdrawn_files ON files(carousel, name) WHERE withdrawn;
CREATE INDEX folders ON files(carousel, name) WHERE kind = 1;
CREATE TABLE parts(file INTEGER, slice INTEGER, start INTEGER, size INTEGER, digest BLOB, toi INTEGER,
  borrowed INTEGER, carousel INTEGER, PRIMARY KEY(file, slice)) WITHOUT ROWID;
CREATE INDEX parts_by_toi ON parts(carousel, toi) WHERE toi != -1;
CREATE TABLE carousels(id INTEGER UNIQUE, resolver BLOB, listed BLOB, skipped BLOB, filter BLOB,
  trusted INTEGER, issued INTEGER, displaced BLOB);
)";
static_assert(raw(Progress::kPlaced) == 3 && raw(FileKind::kFolder) == 1);

namespace {

constexpr std::int64_t kNoToi = -1;

std::int64_t toi_column(std::optional<Toi> toi) { return toi ? std::int64_t{raw(*toi)} : kNoToi; }

template <typename T>
T column(const Statement& row, int index) {
  return static_cast<T>(row.integer(index));
}

std::optional<Toi> toi_at(const Statement& row, int index) {
  if (row.integer(index) == kNoToi) return std::nullopt;
  return column<Toi>(row, index);
}

std::vector<FileRecord> read_files(Statement& row) {
  std::vector<FileRecord> files;
  while (row.next()) {
    files.push_back({.id = column<FileId>(row, 0),
                     .carousel = column<CarouselId>(row, 1),
                     .ciid = column<Ciid>(row, 2),
                     .name = std::string(row.text(3)),
                     .stat = {.kind = column<FileKind>(row, 4),
                              .mode = column<std::uint16_t>(row, 5),
                              .size = column<std::uint64_t>(row, 6),
                              .mtime_ns = row.integer(7)},
                     .progress = column<Progress>(row, 8),
                     .withdrawn = column<bool>(row, 9),
                     .damaged = column<bool>(row, 10),
                     .optional = column<bool>(row, 11),
                     .slices = column<std::uint32_t>(row, 12),
                     .version = toi_at(row, 13),
                     .metadata = std::string(row.text(14))});
  }
  return files;
}

std::optional<FileRecord> read_file(Statement& row) {
  std::vector<FileRecord> files = read_files(row);
  if (files.empty()) return std::nullopt;
  return std::move(files.front());
}

// For each range, the gap before it and its size.
Bytes pack_ranges(const RangeSet& set) {
  Bytes packed;
  ByteWriter out(packed);
  std::uint64_t at = 0;
  for (const Range& range : set.ranges()) {
    out.sdnv(range.begin - at);
    out.sdnv(range.size());
    at = range.end;
  }
  return packed;
}

RangeSet unpack_ranges(ByteView packed) {
  RangeSet set;
  for (ByteReader in(packed); in.left() > 0;) {
    const std::uint64_t begin = set.limit() + in.sdnv(kToiSpace);
    set.add({begin, begin + in.sdnv(kToiSpace)});
    if (!in.ok()) throw DamagedState("a set of TOIs in the ledger is damaged");
  }
  return set;
}

}  // namespace

std::shared_ptr<Database> open_ledger(const std::string& path, Database::Access access) {
  constexpr StateFormat kFormat{
      .application_id = 0x53435258 /* SCRX */, .version = 1, .schema = kLedgerSchema};
  return std::make_shared<Database>(path, kFormat, access);
}

std::string ledger_path_in(const std::string& dir, const Disk& disk) {
  std::string path = join_path(dir, kLedgerPath);
  const auto found = disk.stat(kLedgerPath);
  if (found && found->kind != FileKind::kFile)
    throw std::runtime_error(path + " is not a file: move it away");
  return path;
}

Ledger::Ledger(Database& database) : database_(database) {
  Statement query = database_.prepare("SELECT max(id) FROM files");
  if (query.next()) last_id_ = query.integer(0);
}

Statement& Ledger::statement(const char* sql) {
  for (const auto& [text, prepared] : statements_) {
    if (text == sql) return *prepared;
  }
  return *statements_.emplace_back(sql, std::make_unique<Statement>(database_.prepare(sql))).second;
}

Statement& Ledger::change(const char* sql) {
  if (!transaction_) transaction_.emplace(database_, Transaction::Commit::kDurable);
  return statement(sql);
}

void Ledger::begin_cheaply() {
  if (!transaction_) transaction_.emplace(database_, Transaction::Commit::kCheap);
}

void Ledger::commit() {
  if (transaction_) transaction_->commit();
  transaction_.reset();
}

void Ledger::insert(const FileRecord& file) {
  change("INSERT INTO files VALUES(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")
      .run(file.id, file.carousel, file.ciid, file.name, file.stat.kind, file.stat.mode, file.stat.size,
           file.stat.mtime_ns, file.progress, file.withdrawn, file.damaged, file.optional, file.slices,
           toi_column(file.version), file.metadata);
}

void Ledger::update(const FileRecord& file) {
  change(
      "UPDATE OR FAIL files SET mode = ?, size = ?, mtime_ns = ?, progress = ?, damaged = ?, metadata = ? "
      "WHERE id = ?")
      .run(file.stat.mode, file.stat.size, file.stat.mtime_ns, file.progress, file.damaged, file.metadata,
           file.id);
}

void Ledger::erase(FileId id) {
  change("DELETE FROM files WHERE id = ?").run(id);
  change("DELETE FROM parts WHERE file = ?").run(id);
}

void Ledger::put_part(const FileRecord& file, const PartRecord& part) {
  change("REPLACE INTO parts VALUES(?, ?, ?, ?, ?, ?, ?, ?)")
      .run(file.id, part.index, part.bytes.begin, part.bytes.size(), ByteView(part.digest),
           toi_column(part.toi), part.borrowed, file.carousel);
}

void Ledger::erase_part(FileId id, std::uint32_t index) {
  change("DELETE FROM parts WHERE file = ? AND slice = ?").run(id, index);
}

RangeSet Ledger::withdraw(CarouselId carousel, const RangeSet& tois) {
  RangeSet ids;
  Statement& query =
      statement("SELECT file FROM parts WHERE carousel = ? AND toi != -1 AND toi BETWEEN ? AND ?");
  for (const Range& range : tois.ranges()) {
    for (query.with(carousel, range.begin, range.end - 1); query.next();) ids.add(query.integer(0));
  }
  RangeSet freed;
  for (const Range& range : ids.ranges()) {
    Statement& parts = statement("SELECT toi FROM parts WHERE file BETWEEN ? AND ? AND toi != -1");
    for (parts.with(range.begin, range.end - 1); parts.next();) freed.add(parts.integer(0));
    change("UPDATE parts SET toi = -1 WHERE file BETWEEN ? AND ?").run(range.begin, range.end - 1);
    change("UPDATE files SET withdrawn = 1 WHERE id BETWEEN ? AND ?").run(range.begin, range.end - 1);
  }
  return freed;
}

void Ledger::renumber(CarouselId carousel, const std::vector<manifest::Move>& moves) {
  const auto shift = [&](std::uint64_t from, std::uint64_t to, std::uint64_t count) {
    change("UPDATE parts SET toi = toi + ? WHERE carousel = ? AND toi != -1 AND toi BETWEEN ? AND ?")
        .run(to - from, carousel, from, from + count - 1);
  };
  // By way of numbers above all TOIs, so that nothing moves twice.
  for (const manifest::Move& move : moves) shift(raw(move.from), kToiSpace + raw(move.to), move.count);
  shift(kToiSpace, 0, kToiSpace);
}

std::optional<FileRecord> Ledger::file(FileId id) {
  return read_file(statement("SELECT * FROM files WHERE id = ?").with(id));
}

std::optional<FileRecord> Ledger::placed(const std::string& name) {
  return read_file(statement("SELECT * FROM files WHERE name = ? AND progress = 3").with(name));
}

std::vector<FileRecord> Ledger::unplaced() {
  return read_files(statement("SELECT * FROM files WHERE progress < 3 ORDER BY id").with());
}

std::vector<PartRecord> Ledger::parts(FileId id) {
  std::vector<PartRecord> parts;
  for (Statement& row = statement("SELECT * FROM parts WHERE file = ? ORDER BY slice").with(id);
       row.next();) {
    const auto start = column<std::uint64_t>(row, 2);
    PartRecord& part = parts.emplace_back(PartRecord{.index = column<std::uint32_t>(row, 1),
                                                     .bytes = {start, start + row.integer(3)},
                                                     .toi = toi_at(row, 5),
                                                     .borrowed = column<bool>(row, 6)});
    const ByteView digest = row.blob(4);
    std::copy_n(digest.begin(), std::min(digest.size(), part.digest.size()), part.digest.begin());
  }
  return parts;
}

RangeSet Ledger::tois(FileId id) {
  RangeSet tois;
  for (const PartRecord& part : parts(id)) {
    if (part.toi) tois.add(raw(*part.toi));
  }
  return tois;
}

void Ledger::each_file(const Visitor& visit) {
  Statement& query = statement("SELECT * FROM files WHERE id > ? ORDER BY id LIMIT 1024");
  for (auto page = read_files(query.with(0)); !page.empty(); page = read_files(query.with(page.back().id))) {
    for (const FileRecord& file : page) visit(file);
  }
}

void Ledger::each_withdrawn(CarouselId carousel, const Visitor& visit) {
  each_by_name(
      "SELECT * FROM files INDEXED BY withdrawn_files WHERE carousel = ? AND name < ? AND withdrawn "
      "AND progress = 3 ORDER BY name DESC LIMIT 1024",
      carousel, visit);
}

void Ledger::each_listed_folder(CarouselId carousel, const Visitor& visit) {
  each_by_name(
      "SELECT * FROM files INDEXED BY folders WHERE carousel = ? AND name < ? AND kind = 1 AND NOT withdrawn "
      "AND progress = 3 ORDER BY name DESC LIMIT 1024",
      carousel, visit);
}

void Ledger::each_by_name(const char* sql, CarouselId carousel, const Visitor& visit) {
  // No part of a name is this long.
  const std::string above_all(256, '\xff');
  Statement& query = statement(sql);
  for (auto page = read_files(query.with(carousel, above_all)); !page.empty();
       page = read_files(query.with(carousel, page.back().name))) {
    for (const FileRecord& file : page) visit(file);
  }
}

std::vector<Ledger::Location> Ledger::locate(const Sha256& digest) {
  // Digests come in no order, which makes their index the dearest to keep. A first delivery does without.
  if (!std::exchange(digests_indexed_, true)) {
    change("CREATE INDEX IF NOT EXISTS parts_by_digest ON parts(substr(digest, 1, 6))").run();
  }
  std::vector<Location> found;
  Statement& row = statement(
      "SELECT file, start FROM parts WHERE substr(digest, 1, 6) = substr(?1, 1, 6) AND digest = ?1 "
      "ORDER BY file DESC LIMIT 4");
  for (row.with(ByteView(digest)); row.next();) {
    const auto holder = file(column<FileId>(row, 0));
    if (holder) found.push_back({holder->path(), column<std::uint64_t>(row, 1)});
  }
  return found;
}

std::vector<CarouselRecord> Ledger::carousels() {
  std::vector<CarouselRecord> records;
  for (Statement& row = statement("SELECT * FROM carousels ORDER BY rowid").with(); row.next();) {
    const ByteView resolver = row.blob(1);
    records.push_back({.id = column<CarouselId>(row, 0),
                       .resolver = Bytes(resolver.begin(), resolver.end()),
                       .listed = unpack_ranges(row.blob(2)),
                       .issued = column<std::uint64_t>(row, 6),
                       .skipped = unpack_ranges(row.blob(3)),
                       .filter = std::string(row.text(4)),
                       .displaced = unpack_ranges(row.blob(7)),
                       .trusted = column<bool>(row, 5)});
  }
  return records;
}

void Ledger::save(const CarouselRecord& carousel) {
  change("REPLACE INTO carousels VALUES(?, ?, ?, ?, ?, ?, ?, ?)")
      .run(carousel.id, ByteView(carousel.resolver), ByteView(pack_ranges(carousel.listed)),
           ByteView(pack_ranges(carousel.skipped)), carousel.filter, carousel.trusted, carousel.issued,
           ByteView(pack_ranges(carousel.displaced)));
}

void Ledger::erase(CarouselId carousel) { change("DELETE FROM carousels WHERE id = ?").run(carousel); }

}  // namespace saracast::carousel::storage
