#include "carousel/store/assemblies.h"

#include <fmt/core.h>
#include <algorithm>

#include "carousel/store/integrity.h"

namespace saracast::carousel::storage {

namespace {

constexpr std::size_t kMostAssemblies = 16384;
constexpr const char* kBadTiling = "its slices don't fit together";

}  // namespace

bool Assemblies::Assembly::has_room_for(const PartRecord& part) const {
  return !indexes.contains(part.index) && bytes.gaps(part.bytes).count() == part.bytes.size();
}

bool Assemblies::Assembly::is_listed(const Holdings& carousel) const {
  return file.carousel == carousel.id && !tois.empty() && carousel.listed.contains(tois.ranges()[0].begin);
}

void Assemblies::Assembly::note(const PartRecord& part) {
  indexes.add(part.index);
  bytes.add(part.bytes);
  if (part.toi) tois.add(raw(*part.toi));
  if (part.borrowed) borrowed_bytes += part.bytes.size();
}

void Assemblies::load() {
  by_name_.clear();
  open_file_.reset();
  for (const FileRecord& file : site_.ledger.unplaced()) {
    Holdings* carousel = site_.carousels.find(file.carousel);
    if (!carousel) stage_.drop(file);
    if (!carousel || file.progress != Progress::kPartial || file.withdrawn) continue;
    Assembly& assembly = by_name_.emplace(file.name, Assembly{file})->second;
    for (const PartRecord& part : site_.ledger.parts(file.id)) assembly.note(part);
    if (assembly.tois.empty()) continue;
    // Its slices may have been renumbered, but they keep their order.
    const auto first = static_cast<Toi>(assembly.tois.ranges()[0].begin - assembly.indexes.ranges()[0].begin);
    if (file.version) carousel->name(first, file.slices, file.name);
  }
}

void Assemblies::add(const Item& item, const Payload& payload, const std::optional<FileStat>& in_place) {
  const manifest::Slice& slice = *item.entry.slice;
  const PartRecord part{slice.index,
                        {slice.offset, slice.offset + payload.size},
                        payload.digest,
                        item.toi,
                        in_place.has_value()};
  const auto [first, count] = item.file_tois();
  const std::uint64_t file_bytes = std::max(slice.file_size.value_or(0), part.bytes.end);
  site_.room.claim(in_place ? 0 : payload.size);
  const Slot slot = find_or_begin(item, part);
  Assembly& assembly = slot->second;
  if (assembly.indexes.empty() && in_place) assembly.file.stat.ctime_ns = in_place->ctime_ns;
  const bool all_borrowed = in_place && assembly.borrowed_bytes == assembly.bytes.count();
  if (assembly.indexes.count() + 1 == slice.count && !all_borrowed) {
    site_.room.claim(assembly.borrowed_bytes + payload.size);
  }
  std::string failure;
  try {
    if (!in_place && site_.room.is_hopeless(file_bytes - assembly.bytes.count())) {
      failure = fmt::format("at {} bytes it is far larger than the free space", file_bytes);
    } else if (!assembly.has_room_for(part)) {
      failure = kBadTiling;
    } else {
      put(assembly, part, payload);
      item.carousel.hold(item.toi);
      return finish_if_whole(slot, item.carousel, item.entry.mtime_ns);
    }
  } catch (const std::system_error& error) {
    if (!concerns_one_file(error)) throw;
    failure = error.what();
  }
  assembly.tois.add(tois_from(first, count));
  fail(slot, item.carousel, failure);
}

Assemblies::Slot Assemblies::find_or_begin(const Item& item, const PartRecord& part) {
  const manifest::Slice& slice = *item.entry.slice;
  std::optional<Toi> version;
  if (item.first_toi) version = Toi{raw(*item.first_toi) - slice.index};
  const auto same_version = [&](const Assembly& assembly) {
    const FileRecord& file = assembly.file;
    if (file.carousel != item.carousel.id || file.slices != slice.count || file.version != version)
      return false;
    if (version) return file.ciid == item.ciid;
    // Foreign slices say nothing of their version. Those that a CID lists are never put with those it
    // doesn't.
    return assembly.has_room_for(part) &&
           assembly.is_listed(item.carousel) == item.carousel.listed.contains(raw(item.toi));
  };
  const auto [begin, end] = by_name_.equal_range(item.entry.name);
  for (Slot slot = end; slot != begin;) {
    if (same_version((--slot)->second)) return slot;
  }
  if (by_name_.size() >= kMostAssemblies) {
    const Slot oldest = std::min_element(by_name_.begin(), by_name_.end(), [](const auto& a, const auto& b) {
      return a.second.file.id < b.second.file.id;
    });
    abandon(oldest);
  }
  FileRecord file = stage_.new_record(item);
  file.slices = slice.count;
  file.version = version;
  file.stat.size = slice.file_size.value_or(0);
  site_.ledger.insert(file);
  return by_name_.emplace(file.name, Assembly{file});
}

void Assemblies::put(Assembly& assembly, const PartRecord& part, const Payload& payload) {
  if (!part.borrowed) stage_.write(staged(assembly.file), part.bytes.begin, payload);
  site_.ledger.put_part(assembly.file, part);
  assembly.note(part);
}

void Assemblies::finish_if_whole(Slot slot, Holdings& carousel, std::optional<std::int64_t> mtime_ns) {
  Assembly& assembly = slot->second;
  FileRecord& file = assembly.file;
  if (assembly.indexes.count() < file.slices) return;
  const std::uint64_t size = assembly.bytes.count();
  if (assembly.bytes.limit() != size || (file.stat.size != 0 && file.stat.size != size)) {
    return fail(slot, carousel, kBadTiling);
  }
  if (size > 0 && assembly.borrowed_bytes == size) {
    stage_.discard_copy(file);
    Stage::mark_found(file, FileStat(file.stat), mtime_ns);
  } else {
    if (assembly.borrowed_bytes > 0 && !copy_borrowed(assembly, carousel)) return;
    // Writes that a crash kept from the ledger may have left it longer.
    if (staged(file).stat().size != size) staged(file).truncate(size);
    Stage::seal(staged(file), file, mtime_ns);
    open_file_.reset();
  }
  site_.ledger.update(file);
  stage_.enqueue(std::move(file));
  by_name_.erase(slot);
}

// Slices that are no longer there are wanted again.
bool Assemblies::copy_borrowed(Assembly& assembly, Holdings& carousel) {
  assembly = Assembly{assembly.file};
  for (PartRecord& part : site_.ledger.parts(assembly.file.id)) {
    if (!std::exchange(part.borrowed, false)) {
      assembly.note(part);
    } else if (const auto match = local_.read(assembly.file.name, part.bytes, part.digest)) {
      put(assembly, part, match->payload);
    } else {
      site_.ledger.erase_part(assembly.file.id, part.index);
      carousel.release(tois_from(part.toi.value()));
    }
  }
  return assembly.indexes.count() == assembly.file.slices;
}

void Assemblies::unite(Holdings& carousel) {
  for (Slot slot = by_name_.begin(); slot != by_name_.end();) {
    const Slot from = slot++;
    const FileRecord file = from->second.file;
    if (file.version || !from->second.is_listed(carousel)) continue;
    const Slot end = by_name_.upper_bound(file.name);
    const Slot into = std::find_if(slot, end, [&](const auto& other) {
      return other.second.is_listed(carousel) && other.second.file.slices == file.slices;
    });
    if (into == end) continue;
    const auto source = site_.disk.open_read(file.stage_path());
    for (const PartRecord& part : site_.ledger.parts(file.id)) {
      if (!into->second.has_room_for(part)) continue;
      const auto feed = [&](const manifest::ByteSink& sink) { read_range(*source, part.bytes, sink); };
      put(into->second, part, {part.bytes.size(), part.digest, feed});
    }
    stage_.drop(file);
    by_name_.erase(from);
    finish_if_whole(into, carousel, std::nullopt);
    slot = by_name_.lower_bound(file.name);
  }
}

void Assemblies::fail_unfinished(Holdings& carousel) {
  for (Slot slot = by_name_.begin(); slot != by_name_.end();) {
    const Slot current = slot++;
    if (current->second.is_listed(carousel))
      fail(current, carousel, "the instance lists only some of its slices");
  }
}

void Assemblies::drop_overtaken(const Holdings& carousel) {
  for (Slot slot = by_name_.begin(); slot != by_name_.end();) {
    const Slot current = slot++;
    const FileRecord& file = current->second.file;
    if (file.carousel == carousel.id) continue;
    const auto placed = site_.ledger.placed(file.name);
    if (placed && placed->carousel == carousel.id && placed->id > file.id) abandon(current);
  }
}

void Assemblies::abandon(Slot slot) {
  if (Holdings* carousel = site_.carousels.find(slot->second.file.carousel))
    carousel->release(slot->second.tois);
  stage_.drop(slot->second.file);
  open_file_.reset();
  by_name_.erase(slot);
}

void Assemblies::fail(Slot slot, Holdings& carousel, const std::string& reason) {
  stage_.fail(carousel, slot->second.tois, slot->first, reason);
  stage_.drop(slot->second.file);
  open_file_.reset();
  by_name_.erase(slot);
}

File& Assemblies::staged(const FileRecord& file) {
  if (!open_file_ || open_id_ != file.id) {
    open_file_ = site_.disk.open_write(file.stage_path());
    open_id_ = file.id;
  }
  return *open_file_;
}

}  // namespace saracast::carousel::storage
