#include "carousel/peer/ordered_sink.h"

#include <utility>

#include "carousel/peer/file_checksum.h"

namespace saracast::carousel::peering {
namespace {

constexpr std::size_t kReadyBackedUpBytes = kMiB;
constexpr std::size_t kMostEarlyRuns = 16384;

}  // namespace

// The lane has this to itself while a job runs.
struct OrderedSink::Writer {
  std::shared_ptr<Outlet> outlet;
  transport::MetadataPacket metadata;
  std::optional<FileChecksum> checksum{};
  Bytes batch{};
};

OrderedSink::OrderedSink(const Lanes& lanes, const transport::MetadataPacket& metadata,
                         std::shared_ptr<Outlet> outlet)
    : writer_(std::make_shared<Writer>(Writer{std::move(outlet), metadata})), lane_(lanes.make()) {
  chores_.run(
      *lane_, [writer = writer_] { writer->checksum.emplace(writer->metadata.checksum_type); }, [] {});
}

OrderedSink::~OrderedSink() { writer_->outlet->cancel(); }

bool OrderedSink::write(std::uint64_t offset, ByteView bytes) {
  if (ready_.size() + (offset - next_) >= unicast::kStreamWindowBytes) return false;
  if (offset == next_) {
    ByteWriter(ready_).put(bytes);
    next_ += bytes.size();
    take_from_ahead();
    return true;
  }
  auto run = ahead_.lower_bound(offset);
  if (run == ahead_.begin() || (--run, run->first + run->second.size() != offset)) {
    if (ahead_.size() == kMostEarlyRuns) return false;
    run = ahead_.try_emplace(offset).first;
  }
  ByteWriter(run->second).put(bytes);
  return true;
}

void OrderedSink::skip(Range range) {
  next_ = range.end;
  take_from_ahead();
}

void OrderedSink::take_from_ahead() {
  for (auto run = ahead_.begin(); run != ahead_.end() && run->first == next_; run = ahead_.erase(run)) {
    ByteWriter(ready_).put(run->second);
    next_ += run->second.size();
  }
  flush();
}

void OrderedSink::flush() {
  if (writing_) return;
  if (!ready_.empty()) {
    writing_ = true;
    std::swap(ready_, writer_->batch);
    const auto write_batch = [writer = writer_] {
      writer->checksum->update(writer->batch);
      writer->outlet->write(writer->batch);
      writer->batch.clear();
    };
    chores_.run(*lane_, write_batch, [this] {
      writing_ = false;
      flush();
    });
  } else if (std::exchange(finishing_, false)) {
    chores_.run_last(*lane_, [writer = writer_] { writer->checksum->verify(writer->metadata.checksum); });
  }
}

bool OrderedSink::backed_up() const { return ready_.size() >= kReadyBackedUpBytes; }

void OrderedSink::finish(std::uint64_t /*size*/) {
  finishing_ = true;
  flush();
}

}  // namespace saracast::carousel::peering
