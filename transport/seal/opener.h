#pragma once

#include <bitset>
#include <list>
#include <map>

#include "transport/seal/seal.h"

namespace saracast::transport {

// What became of a datagram at the seal.
enum class SealVerdict {
  kAccepted,
  // Altered, replayed or no packet of ours: nothing that a user could mend.
  kDropped,
  kWrongKey,
  // It is sealed, and we have no key.
  kMissingKey,
  // We have a key, and its sender has none.
  kPeerWithoutKey,
};

struct Unsealed {
  SealVerdict verdict = SealVerdict::kDropped;
  ByteView datagram;
};

// Opens sealed packets, each at most once. Only a packet that proves the key changes any state.
//
// The runs heard most recently are *awake*: they have a scheduled key, and a window for packets that come out
// of order. The others keep only their highest counter, which is cheap enough for a very large group.
class Opener {
 public:
  static constexpr std::uint32_t kWindowPackets = 8192;

  struct Limits {
    std::size_t awake_runs = 256;
    std::size_t sleeping_runs = 131'072;
  };

  Opener(const GroupKey& key, Limits limits);

  // The datagram is valid until the next call.
  Unsealed open(const SealedPacket& packet);

 private:
  struct Awake {
    RunCipher cipher;
    // Indexed by counter, modulo the size.
    std::bitset<kWindowPackets> seen;
  };
  struct Run {
    std::uint32_t highest = 0;
    std::unique_ptr<Awake> awake;
    std::list<Salt>::iterator place;

    [[nodiscard]] bool has_seen(std::uint32_t counter) const;
    void mark_seen(std::uint32_t counter);
  };

  Run& wake(const Salt& salt, RunCipher cipher);

  GroupKey key_;
  Limits limits_;
  std::map<Salt, Run> runs_;
  // Most recently heard first.
  std::list<Salt> awake_;
  std::list<Salt> sleeping_;
  Bytes plain_;
};

}  // namespace saracast::transport
