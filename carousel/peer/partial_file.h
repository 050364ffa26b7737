#pragma once

#include "carousel/peer/file_checksum.h"
#include "carousel/peer/peer_folder.h"
#include "common/time.h"

namespace saracast::carousel::peering {

// A file being received, under .saracast/partial until it is whole. Every call blocks, and throws on failure.
//
// Two records say which bytes it holds. One is written only after a sync, and outlives a power cut. The other
// is written after every batch with no sync, and is believed only until the machine next boots: it makes a
// killed process lose next to nothing.
class PartialFile {
 public:
  PartialFile(std::shared_ptr<PeerFolder> folder, std::string name, transport::MetadataPacket metadata);

  // Returns what is left of this very file from earlier sessions. What is left of another is dropped.
  RangeSet open();
  // `bytes` holds the runs end to end.
  void write(const std::vector<Range>& runs, ByteView bytes);
  // Verifies the checksum, and puts the file under its name. A file that fails is discarded.
  void publish(std::uint64_t size);
  // Ends any other use. Keeps what a later session can resume from, and never throws.
  void close() noexcept;

 private:
  [[nodiscard]] bool resumable() const { return metadata_.content != transport::Content::kStream; }
  [[nodiscard]] Bytes record_head(std::string_view boot) const;
  [[nodiscard]] RangeSet load(const char* suffix, std::string_view boot) const;
  void save(File& record, std::string_view boot) const;
  void checkpoint();
  void sum_from_disk(std::uint64_t most_bytes);
  void discard();

  std::shared_ptr<PeerFolder> folder_;
  std::string name_;
  transport::MetadataPacket metadata_;
  std::string path_;
  Descriptor lock_;
  std::unique_ptr<File> data_;
  std::unique_ptr<File> written_;
  RangeSet held_;
  std::optional<FileChecksum> checksum_;
  std::uint64_t summed_ = 0;
  Time checkpoint_at_{};
};

}  // namespace saracast::carousel::peering
