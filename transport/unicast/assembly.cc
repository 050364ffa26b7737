#include "transport/unicast/assembly.h"

#include <algorithm>

namespace saracast::transport::unicast {
namespace {

// With this many holes, DATA that would make one more is dropped.
constexpr std::size_t kMostAssemblyHoles = 65536;

}  // namespace

Assembly::Assembly(const MetadataPacket& metadata, std::unique_ptr<Sink> sink, SessionProgress& progress)
    : metadata_(metadata), sink_(std::move(sink)), progress_(progress) {
  if (metadata.content != Content::kStream) progress_.size = metadata.entry.size;
}

std::optional<Verdict> Assembly::check(const Data& data, std::uint64_t end) const {
  if (data.width != metadata_.width || (progress_.size && end > progress_.size))
    return Verdict{StatusCode::kWrongDescriptor, transport::describe(StatusCode::kWrongDescriptor)};
  if (data.content != metadata_.content)
    return Verdict{StatusCode::kFlagsChanged, transport::describe(StatusCode::kFlagsChanged)};
  // Saratoga, 6.6. An empty packet may bear the flag only to draw a STATUS (4.4), at any offset.
  if (data.end_of_data && !data.payload.empty() && end < progress_.size.value_or(horizon_))
    return Verdict{StatusCode::kUnspecified, "the data ended before the length that the peer had given"};
  return std::nullopt;
}

std::uint64_t Assembly::add(const Data& data) {
  const bool stream = metadata_.content == Content::kStream;
  const std::uint64_t begin = stream ? unwrap(data.offset, data.width, horizon_) : data.offset;
  const Range range{begin, begin + data.payload.size()};
  if (!broken_) broken_ = check(data, range.end);
  if (broken_ || whole_) return range.end;

  if (stream && range.end > held_.prefix() + kStreamWindowBytes) {
    if (!is_unreliable_stream(metadata_)) return range.end;
    give_up_below(range.begin);
  }
  if (stream && data.end_of_data && range.end >= horizon_) progress_.size = range.end;
  horizon_ = std::max(horizon_, range.end);
  if (range.begin >= held_.limit()) {
    store(range, data.payload);
  } else if (!held_.contains(range)) {
    const RangeSet fresh = held_.gaps(range);
    for (const Range& part : fresh.ranges())
      store(part, data.payload.subspan(part.begin - begin, part.size()));
  }
  return range.end;
}

void Assembly::store(Range range, ByteView bytes) {
  if (range.empty()) return;
  if (held_.ranges().size() >= kMostAssemblyHoles && range.begin > 0 && !held_.contains(range.begin - 1))
    return;
  if (sink_->write(range.begin, bytes)) progress_.done += held_.add(range);
}

void Assembly::terminate() {
  if (metadata_.content != Content::kStream) {
    if (!whole_) broken_ = {StatusCode::kUnspecified, "the sender ended the transfer before it was whole"};
  } else if (is_unreliable_stream(metadata_) && !progress_.size) {
    progress_.size = horizon_;
  }
}

void Assembly::give_up_below(std::uint64_t offset) {
  if (!is_unreliable_stream(metadata_)) return;
  const RangeSet lost = held_.gaps({0, offset});
  for (const Range& range : lost.ranges()) sink_->skip(range);
  progress_.skipped += held_.add(Range{0, offset});
}

void Assembly::tick() {
  if (whole_) return;
  give_up_below(ticked_horizon_);
  ticked_horizon_ = horizon_;
  sink_->flush();
}

void Assembly::update() {
  if (!opened_ && sink_->resumed()) {
    opened_ = true;
    held_.add(*sink_->resumed());
    horizon_ = std::max(horizon_, held_.limit());
    progress_.resumed = sink_->resumed()->count();
    progress_.done = held_.count() - progress_.skipped;
  }
  if (opened_ && !whole_ && !broken_ && progress_.size == held_.prefix()) {
    whole_ = true;
    sink_->finish(held_.prefix());
  }
}

void Assembly::describe(Status& status, bool to_end) const {
  const std::uint64_t end = to_end ? progress_.size.value_or(horizon_) : horizon_;
  status.progress = held_.prefix();
  status.holes = held_.gaps({0, end}).ranges();
  // Holding every byte so far, and saying so unasked, would look like the completed STATUS of a stream.
  status.partial = !progress_.size && status.holes.empty();
  // Until the sink has confirmed the whole, the last byte is reported missing.
  if (whole_ && end > 0) {
    status.progress = end - 1;
    status.holes = {{end - 1, end}};
  }
}

}  // namespace saracast::transport::unicast
