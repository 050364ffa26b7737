#include "carousel/peer/partial_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <fstream>
#include <system_error>

#include "carousel/disk/path.h"
#include "manifest/names.h"
#include "transport/net/loop.h"

namespace saracast::carousel::peering {
namespace {

using transport::StatusCode;

constexpr std::uint8_t kPartialFormat = 1;
constexpr const char* kSyncedSuffix = ".synced";
constexpr const char* kWrittenSuffix = ".written";
constexpr Duration kCheckpointInterval = 5s;
constexpr std::uint64_t kMostRecordBytes = 4 * kMiB;
// After each batch the checksum catches up by at most this much, so that resuming doesn't hold the lane.
constexpr std::uint64_t kCatchUpBytes = 8 * kMiB;

std::string partial_folder() { return join_path(manifest::kStateFolder, "partial"); }

// Empty if there is no /proc.
const std::string& boot_id() {
  static const std::string id = [] {
    std::string text;
    std::ifstream("/proc/sys/kernel/random/boot_id") >> text;
    return text;
  }();
  return id;
}

// Saratoga carries no mode. Asking umask() would change it for a moment, for every thread.
std::uint16_t new_file_mode() {
  unsigned mask = 022;
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (word == "Umask:" && status >> std::oct >> mask) break;
  }
  return static_cast<std::uint16_t>(0666 & ~mask);
}

}  // namespace

PartialFile::PartialFile(std::shared_ptr<PeerFolder> folder, std::string name,
                         transport::MetadataPacket metadata)
    : folder_(std::move(folder)), name_(std::move(name)), metadata_(std::move(metadata)) {
  const Sha256 digest = sha256(bytes_of(name_));
  ByteReader words(digest);
  const std::uint64_t high = words.u64();
  path_ = fmt::format("{}/{:016x}{:016x}", partial_folder(), high, words.u64());
}

RangeSet PartialFile::open() {
  checksum_.emplace(metadata_.checksum_type);
  Disk& disk = folder_->disk();
  if (disk.stat(name_).value_or(FileStat{}).kind == FileKind::kFolder)
    throw SessionError(StatusCode::kAccessDenied, name_ + " is a folder");
  // Another process that is done with the folder may remove it between these two steps.
  for (int tries_left = 8; !lock_; --tries_left) {
    try {
      folder_->make_folders(partial_folder());
      lock_ = folder_->lock(path_);
    } catch (const std::system_error& error) {
      if (tries_left == 0 || error.code() != std::errc::no_such_file_or_directory) throw;
    }
  }
  data_ = disk.open_write(path_);
  if (resumable()) held_ = load(kSyncedSuffix, "");
  if (resumable() && !boot_id().empty()) held_.add(load(kWrittenSuffix, boot_id()));
  if (held_.empty() || held_.limit() > std::min(data_->stat().size, metadata_.entry.size)) {
    held_.clear();
    disk.remove(path_ + kWrittenSuffix);
    if (disk.stat(path_ + kSyncedSuffix)) {
      // Or a power cut could bring the old record back, over new bytes.
      disk.remove(path_ + kSyncedSuffix);
      disk.sync();
    }
    if (data_->stat().size > 0) data_->truncate(0);
  }
  if (const std::uint64_t needed = metadata_.entry.size - held_.count(); needed > disk.free_bytes()) {
    throw SessionError(
        StatusCode::kCannotReceive,
        fmt::format("{} needs {} more bytes, and the disk has {} free", name_, needed, disk.free_bytes()));
  }
  checkpoint_at_ = transport::now() + kCheckpointInterval;
  return held_;
}

// A record: format, boot id, the METADATA that must match (Saratoga, 2), ranges, and a SHA-256 of all that.
Bytes PartialFile::record_head(std::string_view boot) const {
  Bytes head{kPartialFormat};
  transport::MetadataPacket identity = metadata_;
  identity.session = 0;
  identity.moved = false;
  identity.width = transport::Width::k64;
  identity.entry.path = boot;
  encode(identity, head);
  return head;
}

void PartialFile::save(File& record, std::string_view boot) const {
  Bytes bytes = record_head(boot);
  ByteWriter out(bytes);
  out.sdnv(held_.ranges().size());
  for (const Range& range : held_.ranges()) {
    out.sdnv(range.begin);
    out.sdnv(range.end);
  }
  out.put(sha256(bytes));
  record.write(0, bytes);
}

RangeSet PartialFile::load(const char* suffix, std::string_view boot) const {
  const std::optional<FileStat> stat = folder_->disk().stat(path_ + suffix);
  if (!stat) return {};
  Bytes bytes(std::min(stat->size, kMostRecordBytes));
  folder_->disk().open_read(path_ + suffix)->read(0, bytes);
  ByteReader in(bytes);
  const auto next_is = [&](ByteView expected) {
    return text_of(in.take(expected.size())) == text_of(expected);
  };
  if (!next_is(record_head(boot))) return {};
  RangeSet held;
  for (std::uint64_t count = in.sdnv(); count > 0 && in.ok(); --count) held.add(Range{in.sdnv(), in.sdnv()});
  return next_is(sha256(ByteView(bytes).first(bytes.size() - in.left()))) ? held : RangeSet();
}

void PartialFile::write(const std::vector<Range>& runs, ByteView bytes) {
  ByteReader in(bytes);
  for (const Range& run : runs) {
    const ByteView part = in.take(run.size());
    data_->write(run.begin, part);
    if (resumable()) held_.add(run);
    if (run.begin != summed_) continue;
    checksum_->update(part);
    summed_ = run.end;
  }
  sum_from_disk(kCatchUpBytes);
  if (!resumable() || held_.count() == metadata_.entry.size) return;
  if (!written_) written_ = folder_->disk().open_write(path_ + kWrittenSuffix);
  save(*written_, boot_id());
  if (transport::now() >= checkpoint_at_) checkpoint();
}

void PartialFile::checkpoint() {
  folder_->disk().sync();
  save(*folder_->disk().open_write(path_ + kSyncedSuffix), "");
  checkpoint_at_ = transport::now() + kCheckpointInterval;
}

void PartialFile::sum_from_disk(std::uint64_t most_bytes) {
  if (metadata_.checksum_type == transport::ChecksumType::kNone || summed_ >= held_.prefix()) return;
  const std::uint64_t end = summed_ + std::min(most_bytes, held_.prefix() - summed_);
  Buffer piece(Buffer::kPooledBytes);
  for (; summed_ < end; summed_ += piece.size()) {
    piece.resize(std::min(piece.capacity(), end - summed_));
    if (data_->read(summed_, piece.span()) < piece.size()) throw std::runtime_error(path_ + " was cut short");
    checksum_->update(piece.view());
  }
}

void PartialFile::publish(std::uint64_t size) {
  try {
    if (!resumable()) held_ = RangeSet({0, size});
    sum_from_disk(size);
    checksum_->verify(metadata_.checksum);
  } catch (const std::runtime_error&) {
    discard();
    throw;
  }
  Disk& disk = folder_->disk();
  // An unreliable stream may have lost its tail.
  if (!resumable()) data_->truncate(size);
  data_->set_attributes(
      new_file_mode(),
      transport::from_wire_time(metadata_.entry.modified, std::time(nullptr)) * 1'000'000'000);
  if (const std::optional<FileStat> older = disk.stat(name_)) folder_->unmark(*older);
  folder_->mark(data_->stat(),
                {.bundle = metadata_.content == transport::Content::kBundle || metadata_.entry.bundle,
                 .tolerates_errors = resumable() && metadata_.tolerates_errors});
  folder_->make_folders(parent_of(name_));
  disk.remove(path_ + kWrittenSuffix);
  disk.remove(path_ + kSyncedSuffix);
  disk.sync();
  disk.rename(path_, name_);
  data_.reset();
  disk.sync();
  folder_->tidy(partial_folder());
}

void PartialFile::discard() {
  data_.reset();
  for (const char* suffix : {kWrittenSuffix, kSyncedSuffix, ""}) folder_->disk().remove(path_ + suffix);
  folder_->tidy(partial_folder());
}

void PartialFile::close() noexcept {
  try {
    if (data_) resumable() && !held_.empty() ? checkpoint() : discard();
  } catch (const std::exception&) {
    // The session has ended already. At worst, the next one starts afresh.
  }
  lock_ = {};
}

}  // namespace saracast::carousel::peering
