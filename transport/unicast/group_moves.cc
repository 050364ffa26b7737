#include "transport/unicast/group_moves.h"

#include <algorithm>

#include "transport/unicast/group_feedback.h"

namespace saracast::transport::unicast {
namespace {

// How long a session waits for its peer to be heard on the group, or heard again.
constexpr Duration kYieldTime = 4 * GroupFeedback::kPresenceInterval;
// In bytes a second, if the first session has not measured its path yet.
constexpr double kUnmeasuredGroupRate = 10e6 / 8;

}  // namespace

GroupMoves::GroupMoves(SessionSetup group, Storage& storage, Pacer* fixed_rate)
    : group_(std::move(group)), storage_(storage), fixed_rate_(fixed_rate) {}

void GroupMoves::offer(Time now, const std::shared_ptr<SendSession>& session) {
  const std::optional<MetadataPacket>& file = session->metadata();
  if (!file || session->verdict() || !session->trusted() ||
      session->setup().peer.is_v4() != group_.peer.is_v4() || file->content == Content::kStream ||
      file->content == Content::kDirectory)
    return;
  auto audience = std::find_if(audiences_.begin(), audiences_.end(), [&](const Audience& other) {
    return same_file(*other.sessions.front()->metadata(), *file);
  });
  if (audience == audiences_.end()) audience = audiences_.emplace(audiences_.end());
  if (std::count(audience->sessions.begin(), audience->sessions.end(), session) > 0) return;

  audience->sessions.push_back(session);
  if (audience->sender) {
    session->yield_until(now + kYieldTime);
  } else if (audience->sessions.size() > 1) {
    move(now, *audience);
  }
}

void GroupMoves::move(Time now, Audience& audience) {
  const SendSession& first = *audience.sessions.front();
  audience.pacer.set_rate(now, std::max(first.delivery_rate(), kUnmeasuredGroupRate));
  SessionSetup setup = group_;
  setup.id = first.setup().id;
  audience.sender = std::make_unique<GroupSender>(
      now, setup,
      GroupSendRules{
          .pacer = fixed_rate_ ? fixed_rate_ : &audience.pacer, .start = first.edge(), .moved = true},
      storage_.read(first.metadata()->entry.path));
  for (const auto& session : audience.sessions) session->yield_until(now + kYieldTime);
}

void GroupMoves::handle_packet(const Arrival& arrival, const DraftPacket& packet) {
  for (Audience& audience : audiences_) {
    if (!audience.sender || session_of(packet) != audience.sender->setup().id) continue;
    for (const auto& session : audience.sessions) {
      // Only peers that have asked, and answered, may make the group carry more.
      if (session->setup().peer.address != arrival.from.address) continue;
      if (session->setup().peer == arrival.from) session->yield_until(arrival.now + kYieldTime);
      audience.sender->handle_packet(arrival, packet);
    }
  }
}

void GroupMoves::poll_transmit(Time now, Outboxes& out) {
  for (Audience& audience : audiences_) {
    std::erase_if(audience.sessions, [](const auto& session) { return session->verdict().has_value(); });
    if (!audience.sender) continue;
    const bool wanted = std::any_of(audience.sessions.begin(), audience.sessions.end(),
                                    [&](const auto& session) { return session->yielding(now); });
    if (wanted) audience.sender->poll_transmit(now, out);
    if (!wanted || audience.sender->verdict()) audience.sender.reset();
  }
  audiences_.remove_if([](const Audience& audience) { return audience.sessions.empty(); });
}

Time GroupMoves::deadline() const {
  Time earliest = kNever;
  for (const Audience& audience : audiences_) {
    if (audience.sender) earliest = std::min(earliest, audience.sender->deadline());
  }
  return earliest;
}

}  // namespace saracast::transport::unicast
