#pragma once

#include "carousel/peer/partial_file.h"

namespace saracast::carousel::peering {

// Gathers payloads into large batches, which the writer's lane takes to a PartialFile.
class FileSink final : public unicast::Sink {
 public:
  FileSink(const Lanes& lanes, std::shared_ptr<PeerFolder> folder, const std::string& name,
           const transport::MetadataPacket& metadata);
  ~FileSink() override;

  [[nodiscard]] const std::optional<unicast::Verdict>& verdict() const override { return chores_.verdict(); }
  [[nodiscard]] const RangeSet* resumed() const override { return resumed_.get(); }
  bool write(std::uint64_t offset, ByteView bytes) override;
  // What is skipped reads as zeros, so the rest keeps its place.
  void skip(Range /*range*/) override {}
  void flush() override;
  [[nodiscard]] bool backed_up() const override;
  void finish(std::uint64_t size) override;

 private:
  struct Batch {
    Buffer bytes;
    std::vector<Range> runs{};
  };

  Executor& lane_;
  std::shared_ptr<PartialFile> file_;
  std::size_t batch_bytes_;
  std::shared_ptr<const RangeSet> resumed_;
  std::shared_ptr<Batch> batch_;
  std::size_t queued_batches_ = 0;
  Chores chores_{transport::StatusCode::kCannotReceive};
};

}  // namespace saracast::carousel::peering
