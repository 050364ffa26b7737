#include "transport/unicast/group_feedback.h"

#include <utility>

namespace saracast::transport::unicast {

std::optional<Status> GroupFeedback::filter(Time now, Status status, bool completed) {
  RangeSet holes;
  for (const Range& hole : status.holes) holes.add(hole);
  const std::uint64_t missing = holes.count();
  holes.remove(std::exchange(asked_, {}));
  due_at_ = kNever;
  if (holes.empty() && !completed && now < presence_at_) return std::nullopt;

  presence_at_ = now + kPresenceInterval;
  status.session = session_;
  status.partial |= holes.count() < missing;
  status.holes = holes.ranges();
  return status;
}

}  // namespace saracast::transport::unicast
