#pragma once

#include <map>

#include "carousel/peer/chores.h"
#include "common/buffer.h"

namespace saracast::carousel::peering {

// Content of a fixed size. The functions block, and throw on failure.
struct Original {
  // If it has a checksum type and no checksum, the source works that out and gives it to `remember`, if set.
  transport::MetadataPacket metadata;
  // These two run on the reader's lane, and the last on the writer's.
  std::function<void(std::uint64_t offset, ByteSpan out)> read;
  std::function<void(const Bytes& checksum)> remember{};
  std::function<void()> remove{};
};

// Reads an original in large blocks, ahead of the sender, and keeps the last few for repairs.
class BlockSource final : public unicast::Source {
 public:
  BlockSource(const Lanes& lanes, Original original);

  [[nodiscard]] const std::optional<unicast::Verdict>& verdict() const override { return chores_.verdict(); }
  [[nodiscard]] const transport::MetadataPacket* metadata() const override {
    return open_ ? &metadata_ : nullptr;
  }
  [[nodiscard]] std::optional<std::uint64_t> size() const override { return metadata_.entry.size; }
  ByteView read(std::uint64_t offset) override;
  void release(std::uint64_t offset) override;
  void remove_original() override;

 private:
  struct Block {
    std::shared_ptr<Buffer> bytes;
    bool ready = false;
    std::uint64_t last_use = 0;
  };
  struct Summing;

  void sum_from(std::uint64_t offset, const std::shared_ptr<Summing>& summing);
  Block& fetch(std::uint64_t index);

  const Lanes& lanes_;
  std::shared_ptr<const Original> original_;
  transport::MetadataPacket metadata_;
  bool open_ = false;
  std::map<std::uint64_t, Block> blocks_;
  std::uint64_t uses_ = 0;
  std::uint64_t released_ = 0;
  // The block whose successors were last fetched.
  std::optional<std::uint64_t> ahead_of_;
  Chores chores_{transport::StatusCode::kCannotSend};
};

}  // namespace saracast::carousel::peering
