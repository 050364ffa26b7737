// Every parser of datagrams: the draft's packets, our extensions, Echo and the seal.
#include "tests/fuzz/target.h"
#include "transport/echo/pinger.h"
#include "transport/echo/responder.h"
#include "transport/seal/gate.h"
#include "transport/wire/beacon.h"
#include "transport/wire/data.h"
#include "transport/wire/extension_need.h"
#include "transport/wire/extension_pulse.h"
#include "transport/wire/extension_repair.h"
#include "transport/wire/extension_report.h"
#include "transport/wire/metadata.h"
#include "transport/wire/request.h"
#include "transport/wire/status.h"

namespace saracast::fuzz {
namespace {

using namespace transport;

template <typename Packet>
void check_codec(std::optional<Packet> (*decode)(ByteView), ByteView datagram) {
  const std::optional<Packet> packet = decode(datagram);
  if (!packet) return;
  const Bytes bytes = encoded(*packet);
  const std::optional<Packet> again = decode(bytes);
  require(again && encoded(*again) == bytes, "a packet round-trips");
}

void check_need(ByteView datagram) {
  std::optional<Need> need = decode_need(datagram);
  if (!need) return;
  const Wants asked = need->wants;
  Wants carried;
  while (!need->wants.empty()) {
    Bytes bytes;
    encode_some(*need, 128, bytes);
    const std::optional<Need> part = decode_need(bytes);
    require(part && bytes.size() <= 128 && !part->wants.empty(),
            "each part of a NEED fits, and asks for something");
    carried.add(part->wants);
  }
  Wants left = asked;
  left.remove(carried);
  require(left.empty(), "the parts of a NEED ask for all of it");
}

void check_echo(ByteView datagram) {
  const Endpoint asker = Endpoint::v4(0x0A000001, 1);
  EchoResponder responder(EchoResponder::Role::kReceiver, "name", 1);
  Outbox answers;
  responder.handle_packet(Time{}, asker, datagram);
  responder.poll_transmit(Time{1h}, answers);
  for (const Outbox::Datagram& answer : answers.datagrams()) {
    require(answer.size <= datagram.size(), "an echo is no larger than its question");
  }
  Pinger pinger(Time{}, {.to = asker, .count = 1, .interval = 1s, .wait = 1s});
  pinger.poll_transmit(Time{}, answers);
  pinger.handle_packet(Time{1ms}, asker, datagram);
}

// The datagram is sealed, and then altered at the place that `action` picks.
void check_seal(Gate& sender, Gate& receiver, const Step& step) {
  require(receiver.admit(step.bytes).verdict != SealVerdict::kAccepted,
          "nothing passes the seal without the key");
  if (step.bytes.empty()) return;
  Bytes sealed;
  sender.wrap(step.bytes, step.action % 2 == 0, sealed);
  Bytes altered = sealed;
  altered[step.action % altered.size()] ^= 1;
  require(receiver.admit(altered).verdict != SealVerdict::kAccepted, "an altered packet is dropped");
  require(text_of(receiver.admit(sealed).datagram) == text_of(step.bytes), "a sealed packet opens");
  require(receiver.admit(sealed).verdict != SealVerdict::kAccepted, "a replayed packet is dropped");
}

void run_packets(ByteView input) {
  // Kept between inputs, because deriving keys would take most of the time.
  static Gate sender(GroupKey{1});
  static Gate receiver(GroupKey{1});
  for (const Step& step : steps_of(input)) {
    check_codec(decode_beacon, step.bytes);
    check_codec(decode_request, step.bytes);
    check_codec(decode_metadata, step.bytes);
    check_codec(decode_data, step.bytes);
    check_codec(decode_status, step.bytes);
    check_codec(decode_pulse, step.bytes);
    check_codec(decode_repair, step.bytes);
    check_codec(decode_report, step.bytes);
    check_need(step.bytes);
    require(!confirms(step.bytes, RunId{1}, Toi{2}, ReceiverId{3}) ||
                packet_type(step.bytes) == PacketType::kConfirm,
            "only a CONFIRM confirms");
    const auto directory = decode_directory(step.bytes);
    require(!directory || directory->size() <= step.bytes.size(), "a directory is no larger than its record");
    check_echo(step.bytes);
    check_seal(sender, receiver, step);
  }
}

std::vector<Bytes> packet_seeds() {
  const Bytes payload(64, 'x');
  const DirectoryEntry entry{.path = "a/b", .size = 300, .modified = 1};
  Pulse pulse{.cid = Toi{9}, .stamp = 1s, .position = 5000, .shape = {64, 200}, .round_trip = 1ms};
  pulse.ahead.push_back({1, 8});
  pulse.cursors.push_back({Toi{1}, 128});
  pulse.guides.push_back(ReceiverId{3});
  Need need{
      .wants = {
          RangeSet({1, 3}), RangeSet({4, 5}), RangeSet({5, 6}), {{Toi{7}, {{{0, 2}}, RangeSet({64, 128})}}}}};
  Bytes need_bytes;
  encode_some(need, 1400, need_bytes);
  Bytes question;
  write_echo({.contents = Bytes(32)}, question);
  Bytes answer;
  write_echo(
      {.type = PupType::kImAnEcho, .destination = 0, .source = kPupEchoSocket, .contents = Bytes(32, 1)},
      answer);
  Bytes sealed{first_byte(PacketType::kSealed), kExtensionVersion};
  sealed.resize(kSealBytes + 8);

  std::vector<Bytes> seeds;
  for (const Bytes& datagram :
       {encoded(Beacon{.free_kib = 5, .identifier = "host"}), encoded(Request{1, RequestType::kGet, {}, "a"}),
        encoded(MetadataPacket{.checksum_type = ChecksumType::kCrc32c, .checksum = Bytes(4), .entry = entry}),
        encoded(Data{.width = Width::k128, .timestamp = Timestamp{}, .offset = 64, .payload = payload}),
        encoded(
            Status{.voluntary = true, .progress = 10, .in_response_to = 90, .holes = {{10, 20}, {30, 40}}}),
        encoded(entry), encoded(pulse), encoded(Repair{Toi{1}, 300, {.shape = pulse.shape}, payload}),
        need_bytes,
        encoded(
            Report{.held = 1ms, .detail = Report::Detail{.progress = 0.5, .name = "r", .trouble = "full"}}),
        encoded(Confirm{RunId{1}, Toi{2}, {ReceiverId{3}}}), question, answer, sealed}) {
    add_step(seeds.emplace_back(), 0, datagram);
  }
  return seeds;
}

}  // namespace

const Target kPackets{"packets", run_packets, packet_seeds};

}  // namespace saracast::fuzz
