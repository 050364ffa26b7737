#include "carousel/store/holdings.h"

#include <fmt/core.h>
#include <algorithm>

namespace saracast::carousel::storage {

namespace {

constexpr std::size_t kMostNamesKept = 65536;
constexpr std::size_t kMostNamesShown = 20;

bool meets(const RangeSet& set, const RangeSet& few) {
  return std::any_of(few.ranges().begin(), few.ranges().end(), [&](const Range& range) {
    const auto next = set.first_from(range.begin);
    return next && next->begin < range.end;
  });
}

void apply_moves(RangeSet& set, const std::vector<manifest::Move>& moves) {
  RangeSet left;
  RangeSet reached;
  for (const manifest::Move& move : moves) {
    const Range from{raw(move.from), std::uint64_t{raw(move.from)} + move.count};
    const std::uint64_t shift = std::uint64_t{raw(move.to)} - from.begin;
    const RangeSet present = set.gaps(from).gaps(from);
    for (const Range& range : present.ranges()) reached.add({range.begin + shift, range.end + shift});
    left.add(from);
  }
  set.remove(left);
  set.add(reached);
}

}  // namespace

RangeSet tois_from(Toi first, std::uint32_t count) {
  RangeSet tois;
  manifest::add_tois(tois, first, count);
  return tois;
}

std::optional<Toi> moved_toi(const std::vector<manifest::Move>& moves, Toi toi) {
  const auto after = std::partition_point(moves.begin(), moves.end(),
                                          [toi](const manifest::Move& move) { return move.from <= toi; });
  if (after == moves.begin()) return std::nullopt;
  const manifest::Move& move = *(after - 1);
  const std::uint32_t step = raw(toi) - raw(move.from);
  if (step >= move.count) return std::nullopt;
  return move.to + step;
}

RangeSet Listing::contents_of(Toi session) const {
  const auto pack = packs.find(session);
  return pack == packs.end() ? tois_from(session) : tois_from(session + 1, pack->second);
}

void Holdings::skip(Toi toi) {
  hold(toi);
  skipped_.add(raw(toi));
  unsaved = true;
}

void Holdings::cover(const RangeSet& tois) { covered_.add(tois); }

void Holdings::fail(const RangeSet& tois, std::string reason) {
  for (const Range& range : tois.ranges()) held_.remove(range);
  failed_.add(tois);
  last_failure_ = std::move(reason);
}

void Holdings::release(const RangeSet& tois) {
  for (RangeSet* set : {&held_, &skipped_, &covered_, &failed_}) {
    if (meets(*set, tois)) set->remove(tois);
  }
  lacks_from_ = 0;
  released = true;
  if (listing && meets(listing->contents, tois)) listing->tidied = listing->finished = false;
}

void Holdings::reset(RangeSet skipped) {
  held_ = skipped_ = std::move(skipped);
  covered_.clear();
  lacks_from_ = 0;
  released = true;
}

void Holdings::retry() {
  RangeSet tois = failed_.intersection(listed);
  tois.add(covered_);
  release(tois);
}

void Holdings::renumber(const std::vector<manifest::Move>& moves) {
  for (RangeSet* set : {&held_, &skipped_, &failed_}) apply_moves(*set, moves);
  lacks_from_ = 0;
  std::erase_if(names_, [this](const auto& named) { return !listed.contains(raw(named.first)); });
}

bool Holdings::holds(const RangeSet& tois) const {
  return std::all_of(tois.ranges().begin(), tois.ranges().end(),
                     [this](const Range& range) { return held_.contains(range); });
}

RangeSet Holdings::lacking(RangeSet tois) const {
  if (holds(tois)) return {};
  if (meets(held_, tois)) tois.remove(held_);
  if (meets(failed_, tois)) tois.remove(failed_);
  return tois;
}

RangeSet Holdings::wanted_sessions() const {
  const RangeSet lacks = lacking(listing->contents);
  RangeSet packs;
  for (const auto& [toi, members] : listing->packs) {
    if (meets(lacks, tois_from(toi + 1, members))) packs.add(raw(toi));
  }
  RangeSet wanted = lacks.intersection(listing->sessions);
  wanted.add(packs);
  return wanted;
}

std::string Holdings::failure() const {
  const std::uint64_t count = failed_.intersection(listing->contents).count();
  if (count <= 1) return count == 0 ? "" : last_failure_;
  return fmt::format("{} objects could not be delivered, such as {}", count, last_failure_);
}

bool Holdings::is_due() {
  if (!listing || listing->finished) return false;
  while (const auto next = listing->contents.first_from(lacks_from_)) {
    const RangeSet& done = held_.contains(next->begin) ? held_ : failed_;
    if (!done.contains(next->begin)) return false;
    lacks_from_ = done.first_from(next->begin)->end;
  }
  return true;
}

void Holdings::name(Toi first, std::uint32_t count, const std::string& name) {
  if (++names_offered_ % kMostNamesKept == 0) forget_names_not_lacking();
  if (names_.size() < kMostNamesKept) names_[first] = {count, name};
}

void Holdings::forget_names_not_lacking() {
  std::erase_if(names_,
                [this](const auto& named) { return holds(tois_from(named.first, named.second.count)); });
}

void Holdings::add_shortfall(Shortfall& shortfall) const {
  RangeSet named;
  std::vector<std::string> names;
  for (const auto& [first, entry] : names_) {
    const RangeSet tois = tois_from(first, entry.count);
    named.add(tois);
    if (!holds(tois)) names.push_back(entry.name);
  }
  // The slices of a foreign file are named one by one.
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  shortfall.named_files += names.size();
  names.resize(std::min(names.size(), kMostNamesShown - shortfall.names.size()));
  shortfall.names.insert(shortfall.names.end(), names.begin(), names.end());
  if (!listing) return;
  RangeSet unnamed = lacking(listing->contents);
  unnamed.remove(named);
  shortfall.unnamed_objects += unnamed.count();
}

}  // namespace saracast::carousel::storage
