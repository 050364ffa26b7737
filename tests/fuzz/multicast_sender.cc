#include "tests/fuzz/multicast_sender.h"

#include "carousel/channel.h"
#include "manifest/header.h"
#include "tests/fuzz/objects.h"

namespace saracast::fuzz {
namespace {

transport::SenderSettings sender_settings_for(std::uint8_t mode) {
  const auto has = [mode](MulticastSender::Mode bit) { return (mode & bit) != 0; };
  const bool plain = has(MulticastSender::kPlain);
  return {.group = kGroup,
          .carousel = CarouselId{1},
          .channel = carousel::channel_tag("default"),
          .datagram_bytes = kDatagramBytes,
          .rate = has(MulticastSender::kFixedRate) ? 1e6 : 0,
          .redundancy = transport::Redundancy(has(MulticastSender::kParity) && !plain ? 0.5 : 0),
          .cycles = has(MulticastSender::kEndless) ? std::optional(transport::SenderSettings::kEndless)
                                                   : std::nullopt,
          .plain = plain,
          .expect_count = has(MulticastSender::kExpecting) ? 2U : 0U};
}

// Null if there is none.
std::shared_ptr<const transport::SessionBytes> sample_session(Toi toi) {
  static const std::vector<SampleObject> kSamples = sample_objects();
  for (const SampleObject& sample : kSamples) {
    if (Toi{sample.toi} != toi) continue;
    const Bytes object = object_from_sketch(sample.sketch);
    return std::make_shared<transport::SessionBytes>(
        transport::SessionBytes{Buffer::copy_of(object), 0, manifest::header_bytes_needed(object)});
  }
  return nullptr;
}

}  // namespace

MulticastSender::MulticastSender(std::uint8_t mode) : engine_(sender_settings_for(mode), kStart) {
  programme_ = {.cid = Toi{9}, .cid_bytes = sample_session(Toi{9})};
  for (const Toi toi : {Toi{1}, Toi{5}, Toi{6}, Toi{7}, Toi{8}}) {
    programme_.sessions.push_back({toi, sample_session(toi)->view().size()});
  }
  engine_.set_programme(kStart, programme_);
}

void MulticastSender::advance(Time now) {
  ++programme_.instance;
  programme_.cid = programme_.cid + 1;
  if (!programme_.sessions.empty()) programme_.sessions.pop_back();
  engine_.set_programme(now, programme_);
}

Time MulticastSender::poll(Time now, transport::Outbox& outbox) {
  engine_.poll_transmit(now, outbox);
  check_sizes(outbox);
  bool loaded = false;
  for (; const std::optional<transport::Load> load = engine_.poll_load(); loaded = true) {
    engine_.handle_loaded(finish_load(*load, sample_session(load->toi)));
  }
  return loaded ? now : engine_.deadline();
}

std::vector<Bytes> unanswered_broadcast(std::uint8_t mode) {
  MulticastSender sender(mode);
  transport::Outbox outbox;
  Time now = kStart;
  for (int round = 0; round < 3; ++round) pass_time(now, 20ms, [&] { return sender.poll(now, outbox); });
  std::vector<Bytes> datagrams;
  for (const transport::Outbox::Datagram& datagram : outbox.datagrams()) {
    datagrams.emplace_back(outbox.bytes(datagram).begin(), outbox.bytes(datagram).end());
  }
  return datagrams;
}

}  // namespace saracast::fuzz
