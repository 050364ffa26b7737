#pragma once

#include "tests/fuzz/stage.h"
#include "transport/unicast/file_server.h"

namespace saracast::fuzz {

namespace unicast = transport::unicast;

// A server, and a client for each kind of session, on storage that checks how it is used and keeps nothing.
class UnicastPeers : private unicast::Storage {
 public:
  // Bits of `mode`.
  enum Mode : std::uint8_t { kTrusting = 1, kMovingToGroup = 2, kStreaming = 4, kTolerant = 8 };
  // The clients' peer is the host 0 of an Action.
  enum ClientSession : std::uint8_t { kGet = 1, kPut, kBlindPut, kDelete };
  static constexpr std::uint64_t kFileBytes = 1500;

  explicit UnicastPeers(std::uint8_t mode);

  void handle_packet(const unicast::Arrival& arrival, ByteView datagram);
  // Returns the deadline.
  Time poll(Time now);

 private:
  [[nodiscard]] Result<std::string> resolve(std::string_view path) const override {
    return std::string(path);
  }
  std::unique_ptr<unicast::Source> read(const std::string& name) override;
  std::unique_ptr<unicast::Source> list(const std::string& name, std::uint64_t largest) override;
  std::unique_ptr<unicast::Sink> write(const std::string& name,
                                       const transport::MetadataPacket& metadata) override;
  std::unique_ptr<unicast::Task> remove(const std::string& name) override;

  std::uint8_t mode_;
  transport::Pacer pacer_;
  unicast::FileServer server_;
  std::vector<std::unique_ptr<unicast::Session>> clients_;
};

}  // namespace saracast::fuzz
