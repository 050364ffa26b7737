#include "manifest/resolver.h"

#include <algorithm>

namespace saracast::manifest {
namespace {

constexpr std::uint8_t kResolverVersion = 1;

Range overlap_of(Range a, Range b) { return {std::max(a.begin, b.begin), std::min(a.end, b.end)}; }
Toi toi_at(std::uint64_t value) { return Toi{static_cast<std::uint32_t>(value)}; }
Range sources_of(const Move& move) { return {raw(move.from), std::uint64_t{raw(move.from)} + move.count}; }

// Calls `visit` for the runs that overlap `range`, of those sorted by rising TOI.
template <typename Run, typename Visit>
void for_overlapping(const std::vector<Run>& runs, Range range, Visit visit) {
  auto run = std::partition_point(runs.begin(), runs.end(),
                                  [&](const Run& candidate) { return candidate.tois.end <= range.begin; });
  for (; run != runs.end() && run->tois.begin < range.end; ++run) visit(*run, overlap_of(run->tois, range));
}

// Sorts and joins moves. Where two claim a TOI, which takes a reuse within missed instances, one is dropped.
std::vector<Move> disjoint(std::vector<Move> moves) {
  std::stable_sort(moves.begin(), moves.end(), [](const Move& a, const Move& b) { return a.from < b.from; });
  std::vector<Move> kept;
  for (const Move& move : moves) {
    const std::uint64_t end = kept.empty() ? 0 : sources_of(kept.back()).end;
    if (raw(move.from) < end) continue;
    if (!kept.empty() && raw(move.from) == end &&
        raw(move.to) == std::uint64_t{raw(kept.back().to)} + kept.back().count) {
      kept.back().count += move.count;
    } else {
      kept.push_back(move);
    }
  }
  return kept;
}

}  // namespace

// Finds the TOI that each object with an equivalence was known by, which may be the one that it still has.
std::vector<Move> Resolver::trace(const ObjectList& list, bool trust_unlisted) const {
  std::vector<Run> renumbered;
  std::copy_if(runs_.begin(), runs_.end(), std::back_inserter(renumbered),
               [](const Run& run) { return run.first_toi != run.tois.begin; });
  const auto key_of = [](const Run& run) { return std::pair(run.latest, run.first_toi + run.tois.size()); };
  std::sort(renumbered.begin(), renumbered.end(),
            [&](const Run& a, const Run& b) { return key_of(a) < key_of(b); });

  std::vector<Move> moves;
  for (const Equivalence& equivalence : list.equivalences) {
    const Range firsts = equivalence.first_tois();
    const Ciid ciid = equivalence.first.ciid;
    const auto found = [&](Range part, std::uint64_t known_as) {
      moves.push_back({toi_at(known_as), toi_at(raw(equivalence.toi) + (part.begin - firsts.begin)),
                       static_cast<std::uint32_t>(part.size())});
    };

    // Known by an earlier equivalence.
    RangeSet traced;
    auto run = std::partition_point(renumbered.begin(), renumbered.end(), [&](const Run& other) {
      return key_of(other) <= std::pair(ciid, firsts.begin);
    });
    for (; run != renumbered.end() && run->latest == ciid && run->first_toi < firsts.end; ++run) {
      const Range part = overlap_of(firsts, {run->first_toi, run->first_toi + run->tois.size()});
      found(part, run->tois.begin + (part.begin - run->first_toi));
      traced.add(part);
    }

    // Known by the first TOI, or first sent in an instance that was missed.
    const bool missed = trust_unlisted && (!instance_ || ciid > *instance_);
    const RangeSet untraced = traced.gaps(firsts);
    for (const Range& rest : untraced.ranges()) {
      RangeSet taken;
      for_overlapping(runs_, rest, [&](const Run& known, Range part) {
        taken.add(part);
        if (known.first_toi == known.tois.begin && known.earliest <= ciid && ciid <= known.latest) {
          found(part, part.begin);
        }
      });
      if (!missed) continue;
      const RangeSet unknown = taken.gaps(rest);
      for (const Range& gap : unknown.ranges()) {
        const RangeSet unlisted = list.tois.gaps(gap);
        for (const Range& part : unlisted.ranges()) found(part, part.begin);
      }
    }
  }
  return disjoint(std::move(moves));
}

Renumbering Resolver::apply(Ciid ciid, const ObjectList& list, std::optional<std::uint64_t> issued) {
  const bool lapped = issued && issued_ && *issued - *issued_ >= kHalfToiSpace;
  Renumbering changes{.moves = trace(list, !lapped)};
  RangeSet traced;
  for (const Move& move : changes.moves) traced.add(sources_of(move));
  std::erase_if(changes.moves, [](const Move& move) { return move.from == move.to; });

  std::vector<Run> runs;
  RangeSet equated;
  for (const Equivalence& run : list.equivalences) {
    runs.push_back({run.tois(), raw(run.first.toi), run.first.ciid, run.first.ciid});
    equated.add(run.tois());
  }
  RangeSet fresh = list.tois;
  fresh.remove(equated);

  // A TOI that stays listed with no equivalence keeps the identity that it had.
  for (const Run& run : runs_) changes.withdrawn.add(run.tois);
  changes.withdrawn.remove(traced);
  const RangeSet staying = lapped ? RangeSet{} : changes.withdrawn.intersection(fresh);
  for (const Range& range : staying.ranges()) {
    for_overlapping(runs_, range, [&](const Run& run, Range part) {
      runs.push_back({part, run.first_toi + (part.begin - run.tois.begin), run.earliest, run.latest});
    });
  }
  changes.withdrawn.remove(staying);
  fresh.remove(staying);

  const Ciid earliest = instance_ && *instance_ < ciid ? Ciid{raw(*instance_) + 1} : Ciid{};
  for (const Range& range : fresh.ranges()) runs.push_back({range, range.begin, earliest, ciid});
  std::sort(runs.begin(), runs.end(), [](const Run& a, const Run& b) { return a.tois.begin < b.tois.begin; });
  runs_ = std::move(runs);
  instance_ = ciid;
  issued_ = issued;
  return changes;
}

bool Resolver::admits(Toi toi, Identity identity) const {
  bool admitted = identity.toi == toi;
  for_overlapping(runs_, {raw(toi), std::uint64_t{raw(toi)} + 1}, [&](const Run& run, Range part) {
    admitted = raw(identity.toi) == run.first_toi + (part.begin - run.tois.begin) &&
               run.earliest <= identity.ciid && identity.ciid <= run.latest;
  });
  return admitted;
}

Bytes Resolver::save() const {
  Bytes saved;
  ByteWriter writer(saved);
  writer.u8(kResolverVersion);
  writer.u8(instance_.has_value());
  if (instance_) writer.sdnv(raw(*instance_));
  writer.u8(issued_.has_value());
  if (issued_) writer.sdnv(*issued_);
  std::uint64_t end = 0;
  for (const Run& run : runs_) {
    for (const std::uint64_t value :
         {run.tois.begin - end, run.tois.size(), run.first_toi, raw(run.earliest), raw(run.latest)}) {
      writer.sdnv(value);
    }
    end = run.tois.end;
  }
  return saved;
}

Result<Resolver> Resolver::load(ByteView saved) {
  Resolver resolver;
  ByteReader reader(saved);
  if (reader.u8() != kResolverVersion) reader.fail();
  if (reader.u8() != 0) resolver.instance_ = Ciid{reader.sdnv()};
  if (reader.u8() != 0) resolver.issued_ = reader.sdnv();
  for (std::uint64_t end = 0; reader.left() > 0;) {
    const std::uint64_t begin = end + reader.sdnv(kToiSpace - end);
    const std::uint64_t count = reader.sdnv(kToiSpace - begin);
    if (count == 0) reader.fail();
    end = begin + count;
    resolver.runs_.push_back(
        {{begin, end}, reader.sdnv(kToiSpace - count), Ciid{reader.sdnv()}, Ciid{reader.sdnv()}});
  }
  if (!reader.ok()) return Refusal{"the saved TOI equivalences are damaged"};
  return resolver;
}

}  // namespace saracast::manifest
