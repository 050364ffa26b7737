#include "transport/multicast/send/repair_queue.h"

#include <utility>

#include "transport/fec/reed_solomon.h"

namespace saracast::transport {
namespace {

// Requests beyond these are dropped, and will be made again.
constexpr std::size_t kMostQueuedSessions = 16384;
constexpr std::size_t kMostQueuedPerSession = 2048;
constexpr std::size_t kMostHistory = 16384;
constexpr unsigned kSessionsLoadedAhead = 2;
// After this long without a repair, those who ask are new, and all parity is fresh to them.
constexpr Stamp kParityRest = 30s;

void lower_count(Wants& wants, Toi toi, std::uint32_t block, unsigned by) {
  const auto part = wants.parts.find(toi);
  if (part == wants.parts.end()) return;
  const auto count = part->second.blocks.find(block);
  if (count == part->second.blocks.end()) return;
  if (count->second > by) {
    count->second = static_cast<std::uint8_t>(count->second - by);
  } else {
    part->second.blocks.erase(count);
  }
}

// Takes bytes that are on their way out of a request. Whoever asked for the whole session or its head asks
// again for what then remains.
void remove_bytes(Wants& wants, Toi toi, Range bytes) {
  if (bytes.begin == 0) {
    wants.heads.remove(raw(toi));
    wants.whole.remove(raw(toi));
  }
  if (const auto part = wants.parts.find(toi); part != wants.parts.end()) part->second.holes.remove(bytes);
}

}  // namespace

void RepairQueue::keep_only(const RangeSet& sessions) {
  const auto unlisted = [&](const auto& entry) { return !sessions.contains(raw(entry.first)); };
  for (RangeSet* tois : {&queue_.whole, &queue_.heads, &queue_.metadata})
    *tois = tois->intersection(sessions);
  std::erase_if(queue_.parts, unlisted);
  std::erase_if(parity_used_, unlisted);
  if (job_ && !sessions.contains(raw(job_->toi))) job_.reset();
}

void RepairQueue::remove_crossed(Wants& wants, Stamp as_of) const {
  for (auto sent = history_.rbegin(); sent != history_.rend() && sent->stamp >= as_of; ++sent) {
    if (sent->metadata) wants.metadata.remove(raw(sent->toi));
    if (sent->parity > 0) lower_count(wants, sent->toi, sent->block, sent->parity);
    if (!sent->bytes.empty()) remove_bytes(wants, sent->toi, sent->bytes);
  }
}

void RepairQueue::remove_covered_by(const Job& job, Wants& wants) const {
  if (job.metadata) wants.metadata.remove(raw(job.toi));
  lower_count(wants, job.toi, job.block, job.end_index - job.index);
  for (const auto& [block, count] : job.part.blocks) lower_count(wants, job.toi, block, count);
  for (const Range& hole : job.part.holes.ranges()) remove_bytes(wants, job.toi, hole);
}

Wants RepairQueue::add(Wants wants, Stamp as_of) {
  remove_crossed(wants, as_of);
  if (job_) remove_covered_by(*job_, wants);
  wants.remove(queue_);
  std::erase_if(wants.parts, [&](const auto& entry) {
    const auto queued = queue_.parts.find(entry.first);
    if (queued == queue_.parts.end()) return queue_.parts.size() >= kMostQueuedSessions;
    return queued->second.blocks.size() + queued->second.holes.ranges().size() >= kMostQueuedPerSession;
  });
  queue_.add(wants);
  return wants;
}

void RepairQueue::drop(Toi toi) {
  for (RangeSet* tois : {&queue_.whole, &queue_.heads, &queue_.metadata}) tois->remove(raw(toi));
  queue_.parts.erase(toi);
}

std::optional<Toi> RepairQueue::next_session(std::uint64_t from) const {
  std::uint64_t found = kToiSpace;
  for (const RangeSet* tois : {&queue_.whole, &queue_.heads, &queue_.metadata}) {
    if (const auto range = tois->first_from(from)) found = std::min(found, range->begin);
  }
  const auto part = queue_.parts.lower_bound(Toi{static_cast<std::uint32_t>(from)});
  if (from < kToiSpace && part != queue_.parts.end())
    found = std::min<std::uint64_t>(found, raw(part->first));
  if (found < kToiSpace) return Toi{static_cast<std::uint32_t>(found)};
  return from > 0 ? next_session(0) : std::nullopt;
}

bool RepairQueue::begin_job() {
  const std::optional<Toi> toi = next_session(turn_);
  if (!toi) return false;
  auto object = cache_.fetch(*toi);
  Toi coming = *toi;
  for (unsigned n = 0; n < kSessionsLoadedAhead; ++n) {
    coming = next_session(std::uint64_t{raw(coming)} + 1).value_or(coming);
    cache_.fetch(coming);
  }
  if (!object) return false;

  const std::uint64_t size = object->view().size();
  Job job{.toi = *toi, .object = std::move(object), .layout = Layout(size, settings_.shape())};
  if (const auto part = queue_.parts.find(*toi); part != queue_.parts.end())
    job.part = std::move(part->second);
  const bool whole = queue_.whole.contains(raw(*toi));
  const bool head = queue_.heads.contains(raw(*toi));
  job.metadata = whole || head || queue_.metadata.contains(raw(*toi));
  job.part.holes.add(Range{0, whole ? size : head ? job.object->head_bytes : 0});
  job.part.holes.remove(Range{size, UINT64_MAX});
  drop(*toi);
  turn_ = std::uint64_t{raw(*toi)} + 1;
  job_ = std::move(job);
  return true;
}

void RepairQueue::code_next_block(Job& job) {
  const auto [block, count] = *job.part.blocks.begin();
  job.part.blocks.erase(job.part.blocks.begin());
  if (block >= job.layout.blocks() || job.layout.size() > kMostCodedBytes) return;
  std::vector<std::uint8_t>& used = parity_used_[job.toi];
  used.resize(job.layout.blocks());
  const unsigned sources = job.layout.source_count(block);
  // When the parity is used up its last symbol goes again, which tells receivers to name their holes instead.
  job.block = block;
  job.index = std::min(sources + settings_.redundancy.parity_for(sources) + used[block], kCodeLength - 1);
  job.end_index = std::min(job.index + count, kCodeLength);
  used[block] = static_cast<std::uint8_t>(std::min(used[block] + job.end_index - job.index, kCodeLength - 1));
  parity_.resize(std::size_t{job.end_index - job.index} * job.layout.shape().symbol_bytes);
  encode_parity(job.layout, job.object->view(), block, job.index, parity_);
}

std::optional<Emission> RepairQueue::next_of(Job& job) {
  if (std::exchange(job.metadata, false)) return Emission::metadata(job.toi, job.layout.size());
  while (job.index == job.end_index && !job.part.blocks.empty()) code_next_block(job);
  const std::size_t symbol_bytes = job.layout.shape().symbol_bytes;
  if (job.index < job.end_index) {
    const ByteView symbol =
        ByteView(parity_).last((job.end_index - job.index) * symbol_bytes).first(symbol_bytes);
    return Emission::parity_symbol(job.toi, job.layout, job.block, job.index++, symbol);
  }
  if (job.part.holes.empty()) return std::nullopt;
  // Whole symbols, so that each packet also counts towards its block at every other receiver.
  const Range symbol = job.layout.symbol_bytes(job.part.holes.ranges().front().begin / symbol_bytes);
  job.part.holes.remove(symbol);
  return Emission::data(job.toi, job.object->view(), symbol);
}

std::optional<Emission> RepairQueue::next(Stamp now) {
  while (job_ || begin_job()) {
    if (const auto emission = job_ ? next_of(*job_) : std::nullopt) {
      record(now, *emission);
      return emission;
    }
    job_.reset();
  }
  return std::nullopt;
}

void RepairQueue::record(Stamp now, const Emission& emission) {
  last_sent_ = now;
  const bool parity = emission.kind == Emission::Kind::kParity;
  const Range bytes{emission.offset, emission.offset + (parity ? 0 : emission.bytes.size())};
  if (!history_.empty() && history_.back().stamp == now && history_.back().toi == emission.toi) {
    Sent& last = history_.back();
    if (parity && last.parity > 0 && last.block == emission.parity.block) {
      ++last.parity;
      return;
    }
    if (!bytes.empty() && !last.bytes.empty() && last.bytes.end == bytes.begin) {
      last.bytes.end = bytes.end;
      return;
    }
  }
  if (history_.size() == kMostHistory) history_.pop_front();
  history_.push_back({.stamp = now,
                      .toi = emission.toi,
                      .metadata = emission.kind == Emission::Kind::kMetadata,
                      .bytes = bytes,
                      .block = emission.parity.block,
                      .parity = parity ? 1U : 0U});
}

void RepairQueue::expire(Stamp before) {
  while (!history_.empty() && history_.front().stamp < before) history_.pop_front();
  if (last_sent_ + kParityRest < before) parity_used_.clear();
}

std::optional<Cursor> RepairQueue::cursor() const {
  if (!job_ || job_->part.holes.empty()) return std::nullopt;
  return Cursor{job_->toi, job_->part.holes.ranges().front().begin};
}

}  // namespace saracast::transport
