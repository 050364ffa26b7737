#pragma once

#include "carousel/filter.h"
#include "carousel/peer/peer_folder.h"

namespace saracast::carousel::peering {

// A server's storage: one folder, without its state folder, and with no link followed.
class ServedFolder final : public unicast::Storage {
 public:
  // What the `unreliable` patterns cover is offered as tolerant of errors.
  ServedFolder(const Lanes& lanes, std::shared_ptr<PeerFolder> folder,
               const std::vector<std::string>& unreliable);

  [[nodiscard]] Result<std::string> resolve(std::string_view path) const override;
  std::unique_ptr<unicast::Source> read(const std::string& name) override;
  std::unique_ptr<unicast::Source> list(const std::string& name, std::uint64_t largest) override;
  std::unique_ptr<unicast::Sink> write(const std::string& name,
                                       const transport::MetadataPacket& metadata) override;
  std::unique_ptr<unicast::Task> remove(const std::string& name) override;

 private:
  const Lanes& lanes_;
  std::shared_ptr<PeerFolder> folder_;
  std::vector<Pattern> unreliable_;
};

}  // namespace saracast::carousel::peering
