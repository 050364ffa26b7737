#include "carousel/store/stage.h"

#include <utility>

#include "carousel/store/integrity.h"

namespace saracast::carousel::storage {

namespace {

FileKind disk_kind(manifest::Kind kind) {
  if (kind == manifest::Kind::kFile) return FileKind::kFile;
  return kind == manifest::Kind::kFolder ? FileKind::kFolder : FileKind::kLink;
}

std::optional<std::string> link_target(const Payload& payload) {
  if (payload.size == 0 || payload.size > manifest::kMaxNameBytes) return std::nullopt;
  std::string target;
  payload.feed([&](ByteView bytes) { target += text_of(bytes); });
  if (target.find('\0') != std::string::npos) return std::nullopt;
  return target;
}

}  // namespace

std::pair<Toi, std::uint32_t> Item::file_tois() const {
  if (!entry.slice || first_toi != toi) return {toi, 1};
  return {Toi{raw(toi) - entry.slice->index}, entry.slice->count};
}

FileRecord Stage::new_record(const Item& item) {
  const manifest::Entry& entry = item.entry;
  const std::uint16_t usual_mode = entry.kind == manifest::Kind::kFolder ? 0755 : 0644;
  FileRecord file{.id = site_.ledger.next_id(),
                  .carousel = item.carousel.id,
                  .ciid = item.ciid,
                  .name = entry.name,
                  .stat = {.kind = disk_kind(entry.kind), .mode = entry.mode.value_or(usual_mode)}};
  for (const auto& [name, value] : entry.metadata) manifest::append_item(file.metadata, name, value);
  return file;
}

void Stage::add(const Item& item, const Payload& payload) {
  site_.room.claim(payload.size);
  FileRecord file = new_record(item);
  try {
    if (file.is_folder()) {
      file.progress = Progress::kFound;
      file.optional = !site_.filter.admits(file.name);
      file.stat.mtime_ns = item.entry.mtime_ns ? *item.entry.mtime_ns : site_.disk.stat("")->mtime_ns;
    } else if (file.stat.kind == FileKind::kFile) {
      const auto staged = site_.disk.open_write(file.stage_path());
      write(*staged, 0, payload);
      seal(*staged, file, item.entry.mtime_ns);
    } else if (const auto target = link_target(payload)) {
      stage_link(file, item, *target);
    } else {
      return fail(item.carousel, tois_from(item.toi), file.name, "no link can have such a target");
    }
  } catch (const std::system_error& error) {
    if (!concerns_one_file(error)) throw;
    discard_copy(file);
    return fail(item.carousel, tois_from(item.toi), file.name, error.what());
  }
  record(item, std::move(file), payload);
}

void Stage::adopt(const Item& item, const Payload& payload, const FileStat& found) {
  site_.room.claim(0);
  FileRecord file = new_record(item);
  mark_found(file, found, item.entry.mtime_ns);
  record(item, std::move(file), payload);
}

void Stage::record(const Item& item, FileRecord file, const Payload& payload) {
  site_.ledger.insert(file);
  site_.ledger.put_part(file, {.bytes = {0, payload.size}, .digest = payload.digest, .toi = item.toi});
  item.carousel.hold(item.toi);
  if (file.optional) item.carousel.skip(item.toi);
  enqueue(std::move(file));
}

void Stage::stage_link(FileRecord& file, const Item& item, const std::string& target) {
  const std::string path = file.stage_path();
  site_.disk.make_link(path, target);
  if (item.entry.mtime_ns) site_.disk.set_attributes(path, file.stat.mode, *item.entry.mtime_ns);
  file.stat = site_.disk.stat(path).value();
  file.progress = Progress::kStaged;
}

void Stage::fail(Holdings& carousel, const RangeSet& tois, const std::string& name,
                 const std::string& reason) {
  carousel.fail(tois, name + ": " + reason);
  site_.reporter.event(FileFailed{name, reason});
}

void Stage::write(File& file, std::uint64_t offset, const Payload& payload) {
  payload.write_to(file, offset);
  unsynced_bytes_ += payload.size;
}

void Stage::seal(File& staged, FileRecord& file, std::optional<std::int64_t> mtime_ns) {
  staged.set_attributes(file.stat.mode, mtime_ns ? *mtime_ns : staged.stat().mtime_ns);
  file.stat = staged.stat();
  file.progress = Progress::kStaged;
}

void Stage::mark_found(FileRecord& file, const FileStat& found, std::optional<std::int64_t> mtime_ns) {
  const std::uint16_t mode = file.stat.mode;
  file.stat = found;
  file.stat.mode = mode;
  file.stat.mtime_ns = mtime_ns.value_or(found.mtime_ns);
  file.progress = Progress::kFound;
}

void Stage::drop(const FileRecord& file) {
  site_.ledger.erase(file.id);
  discard_copy(file);
}

void Stage::drop_withdrawn(std::optional<CarouselId> carousel) {
  for (const FileRecord& file : site_.ledger.unplaced()) {
    if (file.withdrawn && file.carousel == carousel.value_or(file.carousel)) drop(file);
  }
}

void Stage::discard_copy(const FileRecord& file) {
  if (file.progress < Progress::kFound) garbage_.push_back(file.id);
}

void Stage::sweep() {
  for (const FileId id : std::exchange(garbage_, {})) site_.disk.remove(numbered_path(kStageFolder, id));
}

std::vector<FileRecord> Stage::take_ready() {
  unsynced_bytes_ = 0;
  return std::exchange(ready_, {});
}

}  // namespace saracast::carousel::storage
