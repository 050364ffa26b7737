#include "carousel/peer/file_sink.h"

#include <algorithm>
#include <utility>

namespace saracast::carousel::peering {
namespace {

// With the first many the sender is made to wait, and with the second what it still sends is dropped.
constexpr std::size_t kBackedUpBatches = 3;
constexpr std::size_t kMostQueuedBatches = 12;
constexpr std::size_t kMostBatchRuns = 4096;

}  // namespace

FileSink::FileSink(const Lanes& lanes, std::shared_ptr<PeerFolder> folder, const std::string& name,
                   const transport::MetadataPacket& metadata)
    : lane_(lanes.writer),
      file_(std::make_shared<PartialFile>(std::move(folder), name, metadata)),
      batch_bytes_(metadata.content == transport::Content::kStream
                       ? Buffer::kPooledBytes
                       : std::min(metadata.entry.size, Buffer::kPooledBytes)) {
  const auto held = std::make_shared<RangeSet>();
  chores_.run(
      lane_, [file = file_, held] { *held = file->open(); }, [this, held] { resumed_ = held; });
}

FileSink::~FileSink() {
  flush();
  lane_.post([file = file_] { file->close(); }, [] {});
}

bool FileSink::write(std::uint64_t offset, ByteView bytes) {
  if (batch_ && (batch_->bytes.size() + bytes.size() > batch_bytes_ || batch_->runs.size() == kMostBatchRuns))
    flush();
  if (!batch_) {
    if (queued_batches_ == kMostQueuedBatches) return false;
    batch_ = std::make_shared<Batch>(Batch{Buffer(batch_bytes_)});
  }
  batch_->bytes.append(bytes);
  if (batch_->runs.empty() || batch_->runs.back().end != offset) batch_->runs.push_back({offset, offset});
  batch_->runs.back().end += bytes.size();
  return true;
}

void FileSink::flush() {
  if (!batch_) return;
  ++queued_batches_;
  chores_.run(
      lane_,
      [file = file_, batch = std::exchange(batch_, nullptr)] {
        file->write(batch->runs, batch->bytes.view());
      },
      [this] { --queued_batches_; });
}

bool FileSink::backed_up() const { return queued_batches_ >= kBackedUpBatches; }

void FileSink::finish(std::uint64_t size) {
  flush();
  chores_.run_last(lane_, [file = file_, size] { file->publish(size); });
}

}  // namespace saracast::carousel::peering
