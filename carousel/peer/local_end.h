// What a transfer reads from, or writes to, on this host. Each throws std::invalid_argument for options that
// don't go together or a path that isn't there, and std::runtime_error for one that can't be opened.
#pragma once

#include "carousel/peer/peer_folder.h"
#include "carousel/peer/pipe.h"
#include "saracast/peer.h"

namespace saracast::carousel::peering {

struct PutSource {
  std::unique_ptr<unicast::Source> source;
  // At the peer.
  std::string path;
  bool stream = false;
};

PutSource open_put_source(const Lanes& lanes, const TransferOptions& options);

// Where a get goes: a file, a folder, or a pipe.
class Destination {
 public:
  Destination(const Lanes& lanes, const TransferOptions& options);

  std::variant<std::unique_ptr<unicast::Sink>, unicast::Verdict> open_sink(
      const transport::MetadataPacket& metadata);

  // Of the file, once that is known. Empty for a pipe.
  [[nodiscard]] std::string path() const;

 private:
  const Lanes& lanes_;
  std::shared_ptr<Pipe> pipe_;
  std::string folder_path_;
  std::shared_ptr<PeerFolder> folder_;
  std::string name_;
};

// Gathers a directory record.
class Listing final : public Outlet {
 public:
  void write(ByteView bytes) override;
  // Nothing if the record is malformed.
  [[nodiscard]] std::optional<std::vector<RemoteEntry>> entries() const;

 private:
  Bytes record_;
};

}  // namespace saracast::carousel::peering
