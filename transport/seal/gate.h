#pragma once

#include "transport/seal/opener.h"

namespace saracast::transport {

// All that one process does about its group key, or about having none.
class Gate {
 public:
  explicit Gate(const std::optional<GroupKey>& key);

  [[nodiscard]] bool keyed() const { return keys_.has_value(); }
  // Appends the datagram as it goes on the wire.
  void wrap(ByteView datagram, bool to_group, Bytes& out);
  // The datagram is valid until the next call.
  Unsealed admit(ByteView datagram);

  // A *hint* is a sealed packet without content or, for want of a key, only its first two bytes. It lets a
  // peer with the wrong key, or none, say so instead of timing out. Hints are never answered.
  void write_hint(Bytes& out);
  static bool is_hint(ByteView datagram);

 private:
  struct Keys {
    // Two runs, because a receiver's two sockets can fall further out of step than a replay window is wide.
    Sealer to_group;
    Sealer to_hosts;
    Opener opener;
  };

  std::optional<Keys> keys_;
};

}  // namespace saracast::transport
