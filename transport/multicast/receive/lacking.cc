#include "transport/multicast/receive/lacking.h"

namespace saracast::transport {
namespace {

// More than several packets can carry. The rest waits for a later round.
constexpr std::size_t kMostLackingEntries = 8192;
// The draft takes a STATUS for each session.
constexpr std::uint64_t kMostPlainSessions = 512;

// How much of a session has been sent.
std::uint64_t sent_limit(const Pulse& pulse, Toi toi) {
  for (const Cursor& cursor : pulse.cursors) {
    if (cursor.toi == toi) return cursor.offset;
  }
  for (const Range& range : pulse.ahead) {
    if (range.begin <= raw(toi) && raw(toi) < range.end) return 0;
  }
  return UINT64_MAX;
}

RangeSet unopened(const SessionTable& table) {
  RangeSet open;
  for (const auto& [toi, entry] : table.open()) open.add(raw(toi));
  RangeSet tois = table.wanted();
  tois.remove(open);
  return tois;
}

}  // namespace

Wants coded_lacking(SessionTable& table, const Pulse& pulse, bool heads_help) {
  Wants wants;
  const bool listed = table.listed_cid() == pulse.cid;
  std::size_t entries = 0;
  for (auto& [toi, entry] : table.open()) {
    const Session& session = entry.session;
    const std::uint64_t limit = sent_limit(pulse, toi);
    const bool unlisted = listed && precedes(toi, pulse.cid) && !table.wanted().contains(raw(toi));
    if (limit == 0 || entry.examining || unlisted) continue;
    if (!session.size()) {
      wants.metadata.add(raw(toi));
    } else if (heads_help && !entry.head_read && toi != pulse.cid && session.progress() < 0.5 &&
               limit == UINT64_MAX) {
      if (session.held().prefix() > 0 && entry.unexamined_since != kNever) {
        table.examine(toi, entry);
      } else {
        wants.heads.add(raw(toi));
      }
    } else if (Wants::Part part = session.coded_wants(pulse.shape, limit); !part.empty()) {
      entries += part.blocks.size() + part.holes.ranges().size();
      wants.parts.emplace(toi, std::move(part));
      if (entries > kMostLackingEntries) break;
    }
  }
  if (!listed) {
    if (!table.done(pulse.cid) && !table.open().contains(pulse.cid)) wants.whole.add(raw(pulse.cid));
    return wants;
  }
  // Nearly always all that is wanted lies ahead, so look only between.
  RangeSet ahead;
  for (const Range& range : pulse.ahead) ahead.add(range);
  for (const Cursor& cursor : pulse.cursors) ahead.add(raw(cursor.toi));
  RangeSet& unheard = heads_help ? wants.heads : wants.whole;
  const RangeSet behind = ahead.gaps({0, kToiSpace});
  for (const Range& stretch : behind.ranges()) {
    for (auto run = table.wanted().first_from(stretch.begin); run && run->begin < stretch.end;
         run = table.wanted().first_from(run->end)) {
      if (++entries > kMostLackingEntries) return wants;
      Range missing{run->begin, std::min(run->end, stretch.end)};
      auto open = table.open().lower_bound(Toi{static_cast<std::uint32_t>(missing.begin)});
      for (; open != table.open().end() && raw(open->first) < missing.end; ++open) {
        unheard.add(Range{missing.begin, raw(open->first)});
        missing.begin = std::uint64_t{raw(open->first)} + 1;
      }
      unheard.add(missing);
    }
  }
  return wants;
}

Wants plain_lacking(const SessionTable& table, Time quiet_since, bool source_quiet) {
  Wants wants;
  for (const auto& [toi, entry] : table.open()) {
    if (wants.parts.size() + wants.metadata.count() >= kMostPlainSessions) return wants;
    const Session& session = entry.session;
    const std::uint64_t seen = session.held().limit();
    if (!session.size()) wants.metadata.add(raw(toi));
    RangeSet holes =
        session.held().gaps({0, entry.last_news <= quiet_since ? session.size().value_or(seen) : seen});
    if (!holes.empty()) wants.parts[toi].holes = std::move(holes);
  }
  if (!source_quiet) return wants;
  // Its METADATA comes first: holes can't be named without the size.
  const RangeSet unheard = unopened(table);
  for (const Range& range : unheard.ranges()) {
    const std::uint64_t asked = wants.metadata.count();
    if (asked >= kMostPlainSessions) break;
    wants.metadata.add(Range{range.begin, range.begin + std::min(range.size(), kMostPlainSessions - asked)});
  }
  return wants;
}

}  // namespace saracast::transport
