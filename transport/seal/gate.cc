#include "transport/seal/gate.h"

#include "transport/wire/packet_type.h"

namespace saracast::transport {

Gate::Gate(const std::optional<GroupKey>& key) {
  if (key) keys_.emplace(Keys{Sealer(*key), Sealer(*key), Opener(*key, {})});
}

void Gate::wrap(ByteView datagram, bool to_group, Bytes& out) {
  if (!keys_) return ByteWriter(out).put(datagram);
  (to_group ? keys_->to_group : keys_->to_hosts).seal(datagram, out);
}

Unsealed Gate::admit(ByteView datagram) {
  const std::optional<PacketType> type = packet_type(datagram);
  if (type != PacketType::kSealed) {
    if (!keys_) return {SealVerdict::kAccepted, datagram};
    return {type ? SealVerdict::kPeerWithoutKey : SealVerdict::kDropped};
  }
  const std::optional<SealedPacket> packet = parse_sealed(datagram);
  if (!packet) return {keys_ && datagram.size() == 2 ? SealVerdict::kPeerWithoutKey : SealVerdict::kDropped};
  if (!keys_) return {SealVerdict::kMissingKey};
  // Our own, sent back to us.
  if (packet->salt == keys_->to_group.salt() || packet->salt == keys_->to_hosts.salt()) return {};
  const Unsealed opened = keys_->opener.open(*packet);
  return opened.verdict == SealVerdict::kAccepted && opened.datagram.empty() ? Unsealed{} : opened;
}

void Gate::write_hint(Bytes& out) {
  if (keys_) return keys_->to_hosts.seal({}, out);
  out.insert(out.end(), {first_byte(PacketType::kSealed), kExtensionVersion});
}

bool Gate::is_hint(ByteView datagram) {
  return packet_type(datagram) == PacketType::kSealed && datagram.size() <= kSealBytes;
}

}  // namespace saracast::transport
