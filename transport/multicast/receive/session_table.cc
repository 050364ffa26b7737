#include "transport/multicast/receive/session_table.h"

#include <algorithm>

namespace saracast::transport {
namespace {

// Beyond this, finished sessions that no CID lists are forgotten. At worst one is received again.
constexpr std::size_t kMostUnlistedRanges = 65536;

}  // namespace

SessionTable::Iterator SessionTable::find_or_open(Time now, Toi toi) {
  if (const auto at = open_.find(toi); at != open_.end()) return at;
  if (const auto alias = aliases_.find(toi); alias != aliases_.end()) toi = alias->second;
  if (done(toi)) return open_.end();
  if (open_.size() >= kMostOpen && !open_.contains(toi)) discard_stalest();
  return open_.try_emplace(toi, Entry{.last_news = now}).first;
}

void SessionTable::apply_size(Iterator at, std::uint64_t size) {
  if (at->second.session.set_size(size)) return;
  // It is another object under the same Id, so start afresh (Saratoga, 2).
  sink_.discard({source_, at->first});
  at->second = {.last_news = at->second.last_news};
  static_cast<void>(at->second.session.set_size(size));
}

void SessionTable::note_news(Time now, Iterator at) {
  Entry& entry = at->second;
  entry.last_news = now;
  entry.unexamined_since = std::min(entry.unexamined_since, now);
  if (!entry.session.complete()) return;
  const Toi toi = at->first;
  const std::uint64_t size = entry.session.held().count();
  open_.erase(at);
  if (done_.ranges().size() > listed_.ranges().size() + kMostUnlistedRanges)
    done_ = done_.intersection(listed_);
  done_.add(raw(toi));
  wanted_.remove(raw(toi));
  completed_.emplace_back(toi, size);
  sink_.complete({source_, toi}, size);
}

bool SessionTable::handle_size(Time now, Toi toi, std::uint64_t size) {
  if (size == 0 || size > Session::kMostBytes) return false;
  const auto at = find_or_open(now, toi);
  if (at == open_.end() || at->second.session.size() == size) return false;
  apply_size(at, size);
  note_news(now, at);
  return true;
}

bool SessionTable::handle_data(Time now, Toi toi, std::uint64_t offset, ByteView bytes, bool is_end) {
  const Range range{offset, offset + bytes.size()};
  if (bytes.empty()) return is_end && handle_size(now, toi, offset);
  if (range.end > Session::kMostBytes) return false;
  const auto at = find_or_open(now, toi);
  if (at == open_.end()) return false;
  if (is_end) apply_size(at, range.end);
  const bool news = at->second.session.add_data(range);
  if (news) sink_.add_data({source_, at->first}, offset, bytes);
  if (!news && !at->second.session.complete()) return false;
  note_news(now, at);
  return true;
}

bool SessionTable::handle_parity(Time now, Toi toi, std::uint64_t size, const ParityId& id, ByteView bytes) {
  const auto at = find_or_open(now, toi);
  if (at == open_.end()) return false;
  apply_size(at, size);
  const bool news = at->second.session.add_parity(id);
  if (news) sink_.add_parity({source_, at->first}, id, bytes);
  if (!news && !at->second.session.complete()) return false;
  note_news(now, at);
  return true;
}

void SessionTable::merge_into(Time now, Toi toi, const Session& session, SessionKey from) {
  const auto at = find_or_open(now, toi);
  if (at == open_.end()) return sink_.discard(from);
  if (const SessionKey into{source_, at->first}; into != from) sink_.merge(from, into);
  at->second.session.merge(session);
  note_news(now, at);
}

void SessionTable::handle_spooled(Time now, Toi toi, const Session& spooled) {
  // If it is done, the sink has it in hand already.
  if (done(toi)) return;
  const auto open = open_.find(toi);
  const Time unexamined_since = open == open_.end() ? now : open->second.unexamined_since;
  merge_into(now, toi, spooled, {source_, toi});
  // What an examination itself has added calls for no other.
  if (const auto at = open_.find(toi); at != open_.end()) at->second.unexamined_since = unexamined_since;
}

void SessionTable::absorb(Time now, SessionTable& other) {
  for (const auto& [toi, entry] : std::exchange(other.open_, {})) {
    merge_into(now, toi, entry.session, {other.source_, toi});
  }
}

void SessionTable::examine(Toi toi, Entry& entry) {
  entry.examining = true;
  entry.unexamined_since = kNever;
  sink_.examine({source_, toi}, entry.session.size());
}

void SessionTable::handle_examined(Toi toi, bool head_read) {
  const auto at = open_.find(toi);
  if (at == open_.end()) return;
  at->second.examining = false;
  at->second.head_read = head_read;
}

void SessionTable::close(const RangeSet& tois) {
  for (const Range& range : tois.ranges()) {
    auto at = open_.lower_bound(Toi{static_cast<std::uint32_t>(range.begin)});
    for (; at != open_.end() && raw(at->first) < range.end; at = open_.erase(at)) {
      sink_.discard({source_, at->first});
    }
  }
}

void SessionTable::handle_listing(Time now, const Listing& listing, bool exclusive) {
  listed_cid_ = listing.cid;
  aliases_.clear();
  RangeSet withdrawn = listing.withdrawn;
  if (exclusive) {
    RangeSet unlisted = std::exchange(listed_, {});
    unlisted.remove(listing.sessions);
    withdrawn.add(unlisted);
    for (const auto& [toi, entry] : open_) {
      if (precedes(toi, listing.cid) && !listing.sessions.contains(raw(toi))) withdrawn.add(raw(toi));
    }
    // Keeps the CID, and what may have come early of the next instance.
    RangeSet kept = listing.sessions;
    kept.add(Range{raw(listing.cid), std::min(kToiSpace, raw(listing.cid) + kToiSpace / 2)});
    done_ = done_.intersection(kept);
  }
  listed_.remove(withdrawn);
  listed_.add(listing.sessions);
  wanted_.remove(withdrawn);
  wanted_.add(listing.wanted);
  wanted_.remove(done_);
  RangeSet held = listing.sessions;
  held.remove(listing.wanted);
  settle(held);

  for (const auto& [from, into] : listing.moves) {
    if (from == into || listing.sessions.contains(raw(from))) continue;
    if (auto node = open_.extract(from)) merge_into(now, into, node.mapped().session, {source_, from});
    aliases_[from] = into;
  }
  close(withdrawn);
}

void SessionTable::settle(const RangeSet& tois) {
  close(tois);
  for (const Range& range : tois.ranges()) {
    done_.add(range);
    wanted_.remove(range);
  }
}

void SessionTable::forget(const RangeSet& tois) {
  close(tois);
  for (const Range& range : tois.ranges()) done_.remove(range);
  wanted_.add(tois.intersection(listed_));
}

void SessionTable::discard_all() { close(RangeSet({0, kToiSpace})); }

void SessionTable::discard_stalest() {
  // An eighth at a time, so that a flood of strays costs little for each. Listed sessions go last.
  std::vector<std::tuple<bool, Time, Toi>> ranked;
  ranked.reserve(open_.size());
  for (const auto& [toi, entry] : open_)
    ranked.emplace_back(listed_.contains(raw(toi)), entry.last_news, toi);
  std::sort(ranked.begin(), ranked.end());
  ranked.resize((ranked.size() + 7) / 8);
  for (const auto& [listed, last_news, toi] : ranked) {
    open_.erase(toi);
    sink_.discard({source_, toi});
  }
}

double SessionTable::progress() const {
  if (listed_.empty()) return listed_cid_ ? 1 : 0;
  auto lacking = static_cast<double>(wanted_.count());
  for (const auto& [toi, entry] : open_) {
    if (wanted_.contains(raw(toi))) lacking -= entry.session.progress();
  }
  return 1 - lacking / static_cast<double>(listed_.count());
}

}  // namespace saracast::transport
