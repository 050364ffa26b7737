#include "manifest/object_list.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "manifest/limits.h"
#include "manifest/text.h"

namespace saracast::manifest {
namespace {

// The shortest stretch of the circular TOI space that holds all of a set.
struct Window {
  // The index of the range that it starts with.
  std::size_t oldest = 0;
  std::uint64_t size = 0;
};

Window window_of(const std::vector<Range>& ranges) {
  if (ranges.empty()) return {};
  Window window{0, ranges.back().end - ranges.front().begin};
  for (std::size_t i = 1; i < ranges.size(); ++i) {
    const std::uint64_t size = kToiSpace - (ranges[i].begin - ranges[i - 1].end);
    if (size < window.size) window = {i, size};
  }
  return window;
}

void append_interval(std::string& text, Range range) {
  // Up to three TOIs are spelled out, as in the examples of RFC 6968.
  if (range.size() > 3) {
    text += fmt::format("{}-{},", range.begin, range.end - 1);
    return;
  }
  for (std::uint64_t toi = range.begin; toi < range.end; ++toi) text += fmt::format("{},", toi);
}

Range read_interval(TextReader& reader) {
  const std::uint64_t first = reader.number<std::uint32_t>();
  if (!reader.skip('-')) return {first, first + 1};
  const std::uint64_t last = reader.number<std::uint32_t>();
  if (last <= first) reader.fail();
  return {first, last + 1};
}

Equivalence read_equivalence(TextReader& reader) {
  Equivalence equivalence;
  equivalence.toi = Toi{reader.number<std::uint32_t>()};
  reader.expect('=');
  equivalence.first.toi = Toi{reader.number<std::uint32_t>()};
  reader.expect('/');
  equivalence.first.ciid = Ciid{reader.number<std::uint64_t>()};
  reader.expect(')');
  return equivalence;
}

void extend_runs(std::vector<Equivalence>& runs, const Equivalence& next) {
  if (!runs.empty() && runs.back().first.ciid == next.first.ciid && runs.back().tois().end == raw(next.toi) &&
      runs.back().first_tois().end == raw(next.first.toi)) {
    runs.back().count += next.count;
  } else {
    runs.push_back(next);
  }
}

// Sorts and joins the runs. Nothing if two of them share a TOI or an identity.
std::optional<std::vector<Equivalence>> normalised(std::vector<Equivalence> runs) {
  std::sort(runs.begin(), runs.end(), [](const Equivalence& a, const Equivalence& b) {
    return std::pair(a.first.ciid, a.first.toi) < std::pair(b.first.ciid, b.first.toi);
  });
  const auto share_identity = [](const Equivalence& a, const Equivalence& b) {
    return a.first.ciid == b.first.ciid && a.first_tois().end > raw(b.first.toi);
  };
  if (std::adjacent_find(runs.begin(), runs.end(), share_identity) != runs.end()) return std::nullopt;

  std::sort(runs.begin(), runs.end(),
            [](const Equivalence& a, const Equivalence& b) { return a.toi < b.toi; });
  std::vector<Equivalence> joined;
  for (const Equivalence& run : runs) {
    if (!joined.empty() && joined.back().tois().end > raw(run.toi)) return std::nullopt;
    extend_runs(joined, run);
  }
  return joined;
}

}  // namespace

void add_tois(RangeSet& tois, Toi first, std::uint32_t count) {
  const std::uint64_t end = std::uint64_t{raw(first)} + count;
  tois.add({raw(first), std::min(end, kToiSpace)});
  if (end > kToiSpace) tois.add({0, end - kToiSpace});
}

RangeSet union_of(std::vector<Range> ranges) {
  std::sort(ranges.begin(), ranges.end(), [](const Range& a, const Range& b) { return a.begin < b.begin; });
  RangeSet all;
  for (const Range& range : ranges) all.add(range);
  return all;
}

std::string encode_object_list(const ObjectList& list) {
  const std::vector<Range>& ranges = list.tois.ranges();
  if (ranges.empty()) return {};
  // Both parts go from the oldest TOI upwards, across the wrap.
  const std::size_t oldest = window_of(ranges).oldest;
  std::string text;
  for (std::size_t i = 0; i < ranges.size(); ++i) append_interval(text, ranges[(oldest + i) % ranges.size()]);

  std::vector<Equivalence> runs = list.equivalences;
  const auto rank = [&](const Equivalence& run) { return (raw(run.toi) - ranges[oldest].begin) % kToiSpace; };
  std::sort(runs.begin(), runs.end(), [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  for (const Equivalence& run : runs) {
    for (std::uint32_t i = 0; i < run.count; ++i) {
      text += fmt::format("({}={}/{}),", raw(run.toi + i), raw(run.first.toi + i), raw(run.first.ciid));
    }
  }
  text.pop_back();
  return text;
}

Result<ObjectList> parse_object_list(std::string_view text) {
  // The list may end as a C string or a line does.
  text = text.substr(0, text.find_last_not_of(std::string_view("\0\r\n", 3)) + 1);
  if (text.empty()) return ObjectList{};
  std::vector<Range> ranges;
  std::vector<Equivalence> runs;
  TextReader reader(text);
  do {
    if (reader.skip('(')) {
      extend_runs(runs, read_equivalence(reader));
    } else if (const Range range = read_interval(reader);
               !ranges.empty() && ranges.back().end == range.begin) {
      ranges.back().end = range.end;
    } else {
      ranges.push_back(range);
    }
    if (std::max(ranges.size(), runs.size()) > kMaxListRuns) {
      return Refusal{fmt::format("the object list is over the limit of {} intervals", kMaxListRuns)};
    }
  } while (reader.skip(','));
  if (!reader.finished()) return Refusal{"the object list is malformed"};

  std::optional<std::vector<Equivalence>> equivalences = normalised(std::move(runs));
  if (!equivalences) return Refusal{"the object list has two equivalences for one TOI or one object"};
  for (const Equivalence& run : *equivalences) ranges.push_back(run.tois());
  ObjectList list{union_of(std::move(ranges)), std::move(*equivalences)};
  if (window_of(list.tois.ranges()).size > kHalfToiSpace) {
    return Refusal{"the object list is over the limit of half of the TOI space"};
  }
  if (list.tois.count() > kMaxListedObjects) {
    return Refusal{fmt::format("the object list is over the limit of {} objects", kMaxListedObjects)};
  }
  return list;
}

}  // namespace saracast::manifest
