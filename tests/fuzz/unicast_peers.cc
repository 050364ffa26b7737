#include "tests/fuzz/unicast_peers.h"

#include "transport/unicast/delete_session.h"
#include "transport/unicast/group_sender.h"
#include "transport/unicast/send_session.h"

namespace saracast::fuzz {
namespace {

using transport::Content;
using transport::MetadataPacket;
using transport::RequestType;
using unicast::Verdict;

class ZeroSource final : public unicast::Source {
 public:
  ZeroSource(Content content, bool tolerant)
      : metadata_{
            .content = content,
            .tolerates_errors = tolerant,
            .entry = {.path = "f", .size = content == Content::kStream ? 0 : UnicastPeers::kFileBytes}} {}

  [[nodiscard]] const std::optional<Verdict>& verdict() const override { return verdict_; }
  [[nodiscard]] const MetadataPacket* metadata() const override { return &metadata_; }
  [[nodiscard]] std::optional<std::uint64_t> size() const override { return zeros_.size(); }
  ByteView read(std::uint64_t offset) override {
    require(offset <= zeros_.size(), "a source is read within its size");
    require(metadata_.content != Content::kStream || offset >= released_,
            "a stream's released bytes stay unread");
    return ByteView(zeros_).subspan(offset);
  }
  void release(std::uint64_t offset) override { released_ = offset; }
  void remove_original() override { verdict_.emplace(); }

 private:
  MetadataPacket metadata_;
  Bytes zeros_ = Bytes(UnicastPeers::kFileBytes);
  std::uint64_t released_ = 0;
  std::optional<Verdict> verdict_;
};

class CountingSink final : public unicast::Sink {
 public:
  explicit CountingSink(const MetadataPacket& metadata)
      : most_bytes_(metadata.content == Content::kStream ? UINT64_MAX : metadata.entry.size) {}

  [[nodiscard]] const std::optional<Verdict>& verdict() const override { return verdict_; }
  [[nodiscard]] const RangeSet* resumed() const override { return &nothing_; }
  bool write(std::uint64_t offset, ByteView bytes) override {
    require(offset + bytes.size() <= most_bytes_, "a sink is written within its size");
    require(held_.add({offset, offset + bytes.size()}) == bytes.size(), "each byte is written once");
    return true;
  }
  void skip(Range range) override { held_.add(range); }
  void flush() override {}
  [[nodiscard]] bool backed_up() const override { return false; }
  void finish(std::uint64_t size) override {
    require(held_.contains({0, size}), "only a whole file is finished");
    verdict_.emplace();
  }

 private:
  std::uint64_t most_bytes_;
  RangeSet nothing_;
  RangeSet held_;
  std::optional<Verdict> verdict_;
};

unicast::ServerRules server_rules_for(std::uint8_t mode) {
  return {.sessions = {.udp_lite = true, .group = kGroup, .trusted = (mode & UnicastPeers::kTrusting) != 0},
          .writable = true,
          .allow_delete = true,
          .multicast = (mode & UnicastPeers::kMovingToGroup) != 0};
}

unicast::SessionSetup client_setup(std::uint32_t id, std::optional<RequestType> type) {
  unicast::SessionSetup setup{
      {.udp_lite = true, .group = kGroup}, id, type ? Action{}.from() : kGroup, kDatagramBytes};
  if (type) setup.request = transport::Request{id, *type, setup.capabilities(), "f"};
  return setup;
}

}  // namespace

UnicastPeers::UnicastPeers(std::uint8_t mode)
    : mode_(mode),
      server_(server_rules_for(mode), *this,
              {[](unicast::SessionSetup& setup) { setup.datagram_bytes = kDatagramBytes; },
               [](const unicast::ServedSession& served) {
                 require(served.session->verdict().has_value(), "an ended session has a verdict");
               }}) {
  pacer_.set_rate(kStart, 1e6);
  clients_.push_back(std::make_unique<unicast::ReceiveSession>(
      kStart, client_setup(kGet, RequestType::kTake),
      [this](const MetadataPacket& metadata) { return write("", metadata); }));
  clients_.push_back(std::make_unique<unicast::SendSession>(
      kStart, client_setup(kPut, RequestType::kGive), unicast::SendRules{.remove_original = true}, read("")));
  clients_.push_back(std::make_unique<unicast::GroupSender>(
      kStart, client_setup(kBlindPut, std::nullopt), unicast::GroupSendRules{.pacer = &pacer_}, read("")));
  clients_.push_back(
      std::make_unique<unicast::DeleteSession>(kStart, client_setup(kDelete, RequestType::kDelete)));
}

void UnicastPeers::handle_packet(const unicast::Arrival& arrival, ByteView datagram) {
  server_.handle_packet(arrival, datagram);
  const std::optional<transport::DraftPacket> packet = transport::decode_draft_packet(datagram);
  if (!packet) return;
  for (const auto& client : clients_) client->handle_packet(arrival, *packet);
}

Time UnicastPeers::poll(Time now) {
  unicast::Outboxes out;
  server_.poll_transmit(now, out);
  Time deadline = server_.deadline();
  for (const auto& client : clients_) {
    client->poll_transmit(now, out);
    deadline = std::min(deadline, client->deadline());
  }
  check_sizes(out.udp);
  check_sizes(out.lite);
  return deadline;
}

std::unique_ptr<unicast::Source> UnicastPeers::read(const std::string& /*name*/) {
  return std::make_unique<ZeroSource>((mode_ & kStreaming) != 0 ? Content::kStream : Content::kFile,
                                      (mode_ & kTolerant) != 0);
}

std::unique_ptr<unicast::Source> UnicastPeers::list(const std::string& /*name*/, std::uint64_t /*largest*/) {
  return std::make_unique<ZeroSource>(Content::kDirectory, false);
}

std::unique_ptr<unicast::Sink> UnicastPeers::write(const std::string& /*name*/,
                                                   const MetadataPacket& metadata) {
  return std::make_unique<CountingSink>(metadata);
}

std::unique_ptr<unicast::Task> UnicastPeers::remove(const std::string& name) {
  std::unique_ptr<unicast::Source> file = read(name);
  file->remove_original();
  return file;
}

}  // namespace saracast::fuzz
