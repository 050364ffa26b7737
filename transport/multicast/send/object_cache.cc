#include "transport/multicast/send/object_cache.h"

#include <utility>

namespace saracast::transport {
namespace {

constexpr std::size_t kCacheBytes = 24 * kMiB;
constexpr std::size_t kUnneededCacheBytes = 3 * kMiB;
constexpr std::size_t kCacheEntryBytes = 256;
constexpr std::size_t kMostCacheLoads = 4;

std::size_t cache_cost(const SessionBytes& object) { return object.buffer.capacity() + kCacheEntryBytes; }

}  // namespace

void ObjectCache::set_programme(const Programme& programme) {
  cid_ = {programme.cid, programme.cid_bytes};
  entries_.clear();
  index_.clear();
  bytes_ = 0;
}

void ObjectCache::put(Toi toi, std::shared_ptr<const SessionBytes> object) {
  if (index_.contains(toi)) return;
  bytes_ += cache_cost(*object);
  entries_.push_front({toi, std::move(object)});
  index_[toi] = entries_.begin();
  while (entries_.size() > 1 && bytes_ > (needed_ ? kCacheBytes : kUnneededCacheBytes)) {
    bytes_ -= cache_cost(*entries_.back().object);
    index_.erase(entries_.back().toi);
    entries_.pop_back();
  }
}

std::shared_ptr<const SessionBytes> ObjectCache::fetch(Toi toi) {
  if (toi == cid_.toi) return cid_.object;
  needed_ = true;
  if (const auto found = index_.find(toi); found != index_.end()) {
    entries_.splice(entries_.begin(), entries_, found->second);
    return found->second->object;
  }
  if (loading_.size() < kMostCacheLoads) loading_.emplace(toi, false);
  return nullptr;
}

std::optional<Load> ObjectCache::poll_load() {
  for (auto& [toi, handed_out] : loading_) {
    if (!std::exchange(handed_out, true)) return Load{.toi = toi};
  }
  return std::nullopt;
}

bool ObjectCache::handle_loaded(const Loaded& loaded) {
  if (loaded.ticket != 0) return false;
  loading_.erase(loaded.toi);
  if (loaded.object) put(loaded.toi, loaded.object);
  return true;
}

}  // namespace saracast::transport
