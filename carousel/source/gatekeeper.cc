#include "carousel/source/gatekeeper.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace saracast::carousel::publishing {
namespace {

constexpr Duration kSettleTime = 1s;
constexpr Duration kLongestDeferral = 3s;
// After this long an unreadable file is tried again, and an unsettled one is reported.
constexpr Duration kPatience = 60s;
constexpr unsigned kMostRetries = 3;
constexpr Duration kRetryStep = 300ms;

// How long a file system may go on giving the same stamp: a tick of the kernel's clock, or FAT's two seconds.
Duration stamp_tick(std::int64_t stamp_ns) { return Duration(stamp_ns) % 1s == 0s ? Duration(2s) : 12ms; }

}  // namespace

void Gatekeeper::begin(const std::vector<Mishap>& mishaps, bool settle) {
  settle_ = settle;
  distrusted_.clear();
  was_unsettled_ns_ = std::exchange(unsettled_ns_, {});
  if (settle_) {
    const std::int64_t expired_ns = setup_.now_ns() - kPatience.count();
    std::erase_if(records_, [&](const auto& one) { return one.second.time_ns < expired_ns; });
  }
  for (const Mishap& mishap : mishaps) record(mishap);

  // Give a writer a little longer to finish before each further try.
  unsigned changes = 0;
  for (const std::string& name : distrusted_) {
    if (const unsigned count = records_[name].changes; count <= kMostRetries)
      changes = std::max(changes, count);
  }
  if (changes > 1) wait(kRetryStep * (changes - 1));
}

void Gatekeeper::record(const Mishap& mishap) {
  const Item& item = mishap.parcel->items[mishap.item];
  if (!distrusted_.insert(item.name).second) return;
  const std::int64_t now_ns = setup_.now_ns();
  Record& known = records_[item.name];
  // A file that changes now and then in a long run, and is delivered in between, is not one that never rests.
  const bool afresh =
      known.item.source != item.source || (mishap.was_sent && Duration(now_ns - known.time_ns) > kPatience);
  const bool counts = !settle_ && mishap.fault.unreadable.empty();
  known = {item, mishap.fault, now_ns, (afresh ? 0 : known.changes) + (counts ? 1 : 0)};
}

bool Gatekeeper::admits(const Item& item, ItemReader& reader, ScanReport& report) {
  if (item.stat.kind == FileKind::kFolder || item.source->content) return true;
  if (is_unsettled(item, report)) return false;
  if (std::string objection = objection_to(item, reader); !objection.empty()) {
    report.fail(item.name, std::move(objection));
    return false;
  }
  // A stamp from the future is of another host's clock, and no guide.
  const std::int64_t tick_ns = stamp_tick(item.stat.ctime_ns).count();
  if (item.stat.ctime_ns <= setup_.now_ns() + tick_ns) {
    stamps_move_on_ns_ = std::max(stamps_move_on_ns_, item.stat.ctime_ns + tick_ns);
  }
  return true;
}

std::string Gatekeeper::objection_to(const Item& item, ItemReader& reader) const {
  if (const auto found = records_.find(item.name); found != records_.end()) {
    const Record& known = found->second;
    if (known.item == item && !known.fault.unreadable.empty()) return known.fault.unreadable;
    if (known.item.source == item.source && known.changes > kMostRetries) {
      return "it kept changing while it was read; send it when it is at rest, or use --watch";
    }
  }
  // A file that not everyone may read is tried now, since finding out in a build costs another instance.
  constexpr std::uint16_t kReadableByAll = 0444;
  if (item.stat.kind != FileKind::kFile || (item.stat.mode & kReadableByAll) == kReadableByAll) return "";
  return reader.probe(item).value_or(Fault{}).unreadable;
}

// By mtime, not ctime: a renamed file must enter the instance that its old name leaves.
bool Gatekeeper::is_unsettled(const Item& item, ScanReport& report) {
  if (!settle_ || item.stat.kind != FileKind::kFile) return false;
  const std::int64_t now_ns = setup_.now_ns();
  if (item.stat.mtime_ns <= now_ns - kSettleTime.count() ||
      item.stat.mtime_ns >= now_ns + kSettleTime.count()) {
    return false;
  }
  const auto known = was_unsettled_ns_.find(item.name);
  const std::int64_t since_ns = known == was_unsettled_ns_.end() ? now_ns : known->second;
  unsettled_ns_[item.name] = since_ns;
  report.keep.insert(item.name);
  report.refresh.unsettled = true;
  if (Duration(now_ns - since_ns) >= kPatience) {
    report.refresh.notices.push_back(
        {Notice::Level::kInfo, "still-changing",
         fmt::format("{} keeps changing, and is sent once it has been at rest for a second", item.name)});
  }
  return true;
}

bool Gatekeeper::defers() {
  const std::int64_t now_ns = setup_.now_ns();
  const std::int64_t since_ns = deferring_since_ns_.value_or(now_ns);
  const auto is_awaited = [&](const auto& file) { return Duration(now_ns - file.second) < kLongestDeferral; };
  // An instance that can't be built must be replaced at once.
  const bool defer = distrusted_.empty() && Duration(now_ns - since_ns) < kLongestDeferral &&
                     now_ns >= since_ns &&
                     std::any_of(unsettled_ns_.begin(), unsettled_ns_.end(), is_awaited);
  deferring_since_ns_ = defer ? std::optional(since_ns) : std::nullopt;
  return defer;
}

// A file written twice within a tick has one stat for two contents. So nothing is read until the tick is
// over.
void Gatekeeper::finish() { wait(Duration(std::exchange(stamps_move_on_ns_, 0) - setup_.now_ns())); }

void Gatekeeper::wait(Duration duration) const {
  if (setup_.wait && duration > 0s) setup_.wait(duration);
}

}  // namespace saracast::carousel::publishing
