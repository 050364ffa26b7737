#include "transport/seal/opener.h"

#include <algorithm>

namespace saracast::transport {

bool Opener::Run::has_seen(std::uint32_t counter) const {
  if (counter > highest) return false;
  return !awake || highest - counter >= kWindowPackets || awake->seen[counter % kWindowPackets];
}

void Opener::Run::mark_seen(std::uint32_t counter) {
  if (counter > highest) {
    for (std::uint32_t back = std::min(counter - highest, kWindowPackets); back-- > 1;)
      awake->seen.reset((counter - back) % kWindowPackets);
    highest = counter;
  }
  awake->seen.set(counter % kWindowPackets);
}

Opener::Opener(const GroupKey& key, Limits limits) : key_(key), limits_(limits) {}

Unsealed Opener::open(const SealedPacket& packet) {
  const auto found = runs_.find(packet.salt);
  Run* run = found != runs_.end() ? &found->second : nullptr;
  if (run != nullptr && run->has_seen(packet.counter)) return {};

  // Never empty, since OpenSSL gives a null output another meaning.
  if (plain_.size() <= packet.ciphertext.size()) plain_.resize(packet.ciphertext.size() + 1);
  if (run != nullptr && run->awake) {
    if (!run->awake->cipher.decrypt(packet, plain_.data())) return {};
    awake_.splice(awake_.begin(), awake_, run->place);
  } else {
    RunCipher cipher(key_, packet.salt);
    if (!cipher.decrypt(packet, plain_.data()))
      return {run != nullptr ? SealVerdict::kDropped : SealVerdict::kWrongKey};
    run = &wake(packet.salt, std::move(cipher));
  }
  run->mark_seen(packet.counter);
  return {SealVerdict::kAccepted, ByteView(plain_).first(packet.ciphertext.size())};
}

Opener::Run& Opener::wake(const Salt& salt, RunCipher cipher) {
  const auto [entry, is_new] = runs_.try_emplace(salt);
  Run& run = entry->second;
  run.awake = std::make_unique<Awake>(Awake{std::move(cipher)});
  if (is_new) {
    run.place = awake_.insert(awake_.begin(), salt);
  } else {
    run.awake->seen.set();  // Which of the older packets came has been forgotten.
    awake_.splice(awake_.begin(), sleeping_, run.place);
  }

  if (awake_.size() > limits_.awake_runs) {
    runs_.at(awake_.back()).awake.reset();
    sleeping_.splice(sleeping_.begin(), awake_, std::prev(awake_.end()));
  }
  if (sleeping_.size() > limits_.sleeping_runs) {
    runs_.erase(sleeping_.back());
    sleeping_.pop_back();
  }
  return run;
}

}  // namespace saracast::transport
