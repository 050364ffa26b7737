#include "carousel/store/spool.h"

#include <fmt/core.h>
#include <algorithm>
#include <cstdlib>
#include <system_error>

#include "carousel/disk/path.h"
#include "carousel/store/holdings.h"
#include "carousel/store/records.h"

namespace saracast::carousel::storage {

namespace {

std::string log_name(ObjectKey key) { return fmt::format("{:016x}-{:08x}", raw(key.source), raw(key.toi)); }

std::string log_path(ObjectKey key) { return join_path(kSpoolFolder, log_name(key)); }

std::optional<ObjectKey> key_of_log(const std::string& name) {
  char* rest = nullptr;
  const CarouselId source{std::strtoull(name.c_str(), &rest, 16)};
  if (*rest != '-') return std::nullopt;
  const ObjectKey key{source, static_cast<Toi>(std::strtoull(rest + 1, nullptr, 16))};
  if (log_name(key) != name) return std::nullopt;
  return key;
}

}  // namespace

void Spool::recover() {
  std::vector<FolderEntry> entries = disk_.list(kSpoolFolder);
  std::sort(entries.begin(), entries.end(),
            [](const FolderEntry& a, const FolderEntry& b) { return a.stat.mtime_ns < b.stat.mtime_ns; });
  for (const FolderEntry& entry : entries) {
    const auto key = key_of_log(entry.name);
    if (!key || entry.stat.kind != FileKind::kFile || has(*key)) continue;
    const SpoolLog log(disk_.open_read(log_path(*key)), entry.stat.size, true);
    if (log.size() < entry.stat.size) disk_.open_write(log_path(*key))->truncate(log.size());
    logs_[*key] = {log.size(), log.records().size(), ++uses_};
    by_use_[uses_] = *key;
    total_bytes_ += log.size();
    if (log.records().empty()) discard(*key);
    report(*key);
  }
}

void Spool::append(ObjectKey key, const Fragment& fragment) {
  if (fragment.pieces.empty()) return;
  Bytes records;
  records.reserve(fragment.bytes.size() + 32 * (fragment.pieces.size() + 2));
  if (fragment.object_size) SpoolLog::encode_size(*fragment.object_size, records);
  each_piece(fragment, [&](const auto& piece, ByteView bytes) { SpoolLog::encode(piece, bytes, records); });
  write(key, records, fragment.pieces.size());
  enforce_limits(key);
}

void Spool::merge(ObjectKey from, ObjectKey into) {
  auto log = open(from);
  if (!log || from == into) return;
  Bytes records;
  if (log->object_size()) SpoolLog::encode_size(*log->object_size(), records);
  std::uint64_t pieces = 0;
  for (const SpoolLog::Record& record : log->records()) {
    if (const auto bytes = log->payload(record)) SpoolLog::encode(record.piece, *bytes, records);
    ++pieces;
    if (records.size() < kMiB && &record != &log->records().back()) continue;
    write(into, records, std::exchange(pieces, 0));
    records.clear();
  }
  discard(from);
  enforce_limits(into);
}

void Spool::write(ObjectKey key, ByteView records, std::uint64_t pieces) {
  room_.claim(records.size());
  Extent& extent = logs_[key];
  by_use_.erase(extent.last_use);
  extent.last_use = ++uses_;
  by_use_[uses_] = key;
  const auto file = disk_.open_write(log_path(key));
  // An earlier log may have been left by a removal that failed.
  if (extent.bytes == 0) file->truncate(0);
  file->write(extent.bytes, records);
  extent.bytes += records.size();
  extent.pieces += pieces;
  total_bytes_ += records.size();
}

void Spool::enforce_limits(ObjectKey latest) {
  if (has(latest) && logs_[latest].pieces > limits_.pieces_of_object) evict(latest);
  while (total_bytes_ > limits_.bytes || logs_.size() > limits_.objects) evict(by_use_.begin()->second);
}

void Spool::evict(ObjectKey key) {
  discard(key);
  reporter_.add(finding::Lost{key.source, tois_from(key.toi)});
  reporter_.notice(Notice::Level::kWarning, "spool-full",
                   "too much has arrived in part only: the oldest of it is dropped, to be fetched again");
}

std::uint64_t Spool::discard(ObjectKey key) {
  const auto found = logs_.find(key);
  if (found == logs_.end()) return 0;
  const std::uint64_t bytes = found->second.bytes;
  total_bytes_ -= bytes;
  by_use_.erase(found->second.last_use);
  logs_.erase(found);
  try {
    disk_.remove(log_path(key));
  } catch (const std::system_error& error) {
    reporter_.notice(Notice::Level::kDetail, "spool-left", error.what());
  }
  return bytes;
}

void Spool::report(ObjectKey key) {
  const auto log = open(key);
  if (!log) return;
  finding::Spooled spooled{key, log->object_size()};
  for (const SpoolLog::Record& record : log->records()) {
    const Fragment::Piece& piece = record.piece;
    if (piece.parity) spooled.parity.push_back(*piece.parity);
    if (!piece.parity) spooled.bytes.add({piece.offset, piece.offset + piece.size});
  }
  reporter_.add(std::move(spooled));
}

std::optional<SpoolLog> Spool::open(ObjectKey key) const {
  const auto found = logs_.find(key);
  if (found == logs_.end()) return std::nullopt;
  return SpoolLog(disk_.open_read(log_path(key)), found->second.bytes, false);
}

std::vector<Toi> Spool::tois_of(CarouselId source) const {
  std::vector<Toi> tois;
  for (auto at = logs_.lower_bound({source, Toi{0}}); at != logs_.end() && at->first.source == source; ++at) {
    tois.push_back(at->first.toi);
  }
  return tois;
}

}  // namespace saracast::carousel::storage
