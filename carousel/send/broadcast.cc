#include "carousel/send/broadcast.h"

#include <fmt/core.h>

#include "carousel/send/account.h"

namespace saracast::carousel {
namespace {

using transport::Offer;

constexpr Duration kLongestGathering = 3s;
constexpr Duration kSettleWait = 400ms;
constexpr Duration kFailedLoadWait = 50ms;
// Not every change raises an event (a network mount, a folder that comes back), so a watch also scans now and
// then, for at most this share of the time.
constexpr Duration kLeastRescanPause = 10s;
constexpr int kRescanDilution = 400;
constexpr std::size_t kMostUnsavedObjects = 8;
constexpr Duration kSavePause = 500ms;
constexpr Duration kFirstAdvice = 3s;
constexpr Duration kAdvicePause = 10s;

}  // namespace

Broadcast::Broadcast(Time now, SendOptions options, transport::SenderSettings settings, Publisher& publisher,
                     Executor& planner, Executor& loader, Host host)
    : options_(std::move(options)),
      publisher_(publisher),
      planner_(planner),
      loader_(loader),
      host_(std::move(host)),
      engine_(std::move(settings), now),
      began_(now),
      stop_due_(options_.timeout ? now + *options_.timeout : kNever),
      open_(options_.watch || options_.keep_open),
      refresh_due_(now) {}

void Broadcast::note_change(Time now, Duration quiet) {
  refresh_limit_ = std::min(refresh_limit_, now + kLongestGathering);
  refresh_due_ = std::min(now + quiet, refresh_limit_);
}

void Broadcast::finish(Time now) {
  open_ = false;
  note_change(now, Duration::zero());
}

void Broadcast::stop(Time now) {
  stop_due_ = kNever;
  engine_.close(now);
}

void Broadcast::begin_refresh() {
  refreshing_ = true;
  refresh_due_ = refresh_limit_ = rescan_due_ = kNever;
  auto result = std::make_shared<std::pair<Refresh, std::string>>();
  planner_.post(
      [&publisher = publisher_, complete = !open_, result] {
        try {
          result->first = publisher.refresh(complete);
        } catch (const std::exception& error) {
          result->second = error.what();
        }
      },
      [this, result] {
        refreshed_ = std::move(result->first);
        fault_ = std::move(result->second);
        host_.wake();
      });
}

transport::Programme Broadcast::programme_of(const Instance& instance) const {
  auto cid = std::make_shared<transport::SessionBytes>();
  cid->buffer = Buffer::copy_of(instance.cid);
  transport::Programme programme{.instance = instance.info.instance,
                                 .cid = instance.cid_toi,
                                 .cid_bytes = std::move(cid),
                                 .last = instance.info.complete};
  const bool cycles = engine_.settings().cycles.has_value();
  for (const PlannedObject& object : instance.objects) {
    // The CID is all the announcement that it takes for a receiver to ask, unless it speaks only the draft.
    Offer offer = object.sent_before && !cycles && !options_.plain ? Offer::kNothing : Offer::kWhole;
    if (options_.sync && !instance_) offer = Offer::kHead;
    programme.sessions.push_back({object.toi, object.bytes, offer, cycles ? object.weight : 1});
  }
  return programme;
}

void Broadcast::adopt(Time now, Refresh refresh) {
  refreshing_ = false;
  if (!fault_.empty()) return stop(now);
  for (const Notice& notice : refresh.notices) host_.emit(notice);
  std::set<std::string> failed_names;
  for (const FileFailed& failure : refresh.failures) {
    if (!failed_names_.contains(failure.name)) host_.emit(failure);
    failed_names.insert(failure.name);
  }
  failed_names_ = std::move(failed_names);
  if (refresh.unsettled) refresh_due_ = std::min(refresh_due_, now + kSettleWait);
  if (options_.watch) {
    folders_ = std::move(refresh.folders);
    rescan_due_ = now + std::max(kLeastRescanPause, kRescanDilution * (now - refresh_began_));
  }
  if (!refresh.instance) return;
  engine_.set_programme(now, programme_of(*refresh.instance));
  const transport::Redundancy& redundancy = engine_.settings().redundancy;
  if (!instance_ && options_.one_way) {
    host_.emit(Notice{
        .code = "one-way",
        .text = redundancy.ratio() > 0
                    ? fmt::format("one-way with {:.0f}% redundancy: one cycle survives up to {:.1f}% loss",
                                  100 * redundancy.ratio(), 100 * redundancy.survivable_loss())
                    : "one-way with no redundancy: any loss takes another cycle to mend"});
  }
  if (!instance_ && !options_.one_way) advice_due_ = now + kFirstAdvice;
  instance_ = refresh.instance->info;
  host_.emit(InstanceBegun{*instance_});
}

void Broadcast::begin_load(const transport::Load& load) {
  const bool may_announce = !engine_.settings().cycles && !options_.plain;
  auto loaded = std::make_shared<transport::Loaded>();
  loader_.post(
      [&publisher = publisher_, load = load, may_announce, loaded]() mutable {
        std::shared_ptr<transport::SessionBytes> object;
        if (std::optional<BuiltObject> built = publisher.build(load.toi)) {
          object = std::make_shared<transport::SessionBytes>(
              transport::SessionBytes{std::move(built->buffer), built->offset, built->head_bytes});
          if (load.plan && built->familiar && may_announce) load.plan->head_only = true;
        }
        *loaded = transport::finish_load(load, std::move(object));
      },
      [this, loaded] {
        load_failed_ = load_failed_ || !loaded->object;
        engine_.handle_loaded(std::exchange(*loaded, {}));
        host_.wake();
      });
}

void Broadcast::save_progress(Time now) {
  for (const Toi toi : engine_.take_offered()) {
    unsaved_.push_back(toi);
    save_due_ = std::min(save_due_, now + kSavePause);
  }
  const bool pressing = unsaved_.size() >= kMostUnsavedObjects || engine_.cycler().done() || ended();
  if (unsaved_.empty() || (now < save_due_ && !pressing)) return;
  save_due_ = kNever;
  planner_.post([&publisher = publisher_, tois = std::exchange(unsaved_, {})] { publisher.mark_sent(tois); },
                [] {});
}

void Broadcast::advise(Time now) {
  advice_due_ = now + kAdvicePause;
  if (engine_.counters().feedback_bytes == 0 && !options_.plain && !std::exchange(told_of_silence_, true)) {
    host_.emit(Notice{
        Notice::Level::kWarning, "no-receivers",
        fmt::format("no receiver has answered{}. Check that receivers run with the same group, channel and "
                    "key, and that UDP from them can reach this host; with no return path, use --one-way",
                    engine_.governor().adapts() ? ", so the rate stays at a trickle" : "")});
  }
  if (const std::string slow = left_behind(engine_); !slow.empty() && slow != told_left_behind_) {
    told_left_behind_ = slow;
    host_.emit(Notice{.code = "below-min-rate",
                      .text = "slower than --min-rate, and served after the others: " + slow});
  }
  if (const auto limit = rate_limit(engine_); !limit.first.empty() && limit != told_limit_) {
    told_limit_ = limit;
    host_.emit(Notice{.code = "rate-limited",
                      .text = fmt::format("{} sets the rate: {}", limit.first, limit.second)});
  }
}

void Broadcast::poll_transmit(Time now, transport::Outbox& outbox) {
  if (now >= stop_due_) {
    timed_out_ = true;
    stop(now);
  }
  if (refreshed_) adopt(now, *std::exchange(refreshed_, std::nullopt));
  if (std::exchange(load_failed_, false)) refresh_due_ = std::min(refresh_due_, now + kFailedLoadWait);
  if (!refreshing_ && !ended() && now >= std::min(refresh_due_, rescan_due_)) {
    refresh_began_ = now;
    begin_refresh();
  }
  engine_.set_held(refreshing_ || refresh_due_ != kNever);
  engine_.poll_transmit(now, outbox);
  while (const std::optional<transport::Load> load = engine_.poll_load()) begin_load(*load);
  save_progress(now);
  for (const transport::Member& member : engine_.take_changed_members()) {
    host_.emit(ReceiverChanged{receiver_info(member)});
  }
  if (now >= advice_due_) advise(now);
}

Time Broadcast::deadline() const {
  return std::min({engine_.deadline(), stop_due_, save_due_, advice_due_,
                   refreshing_ ? kNever : std::min(refresh_due_, rescan_due_)});
}

SendStatus Broadcast::status(Time now) const {
  SendStatus status{.instance = instance_.value_or(InstanceInfo{}), .seconds = to_seconds(now - began_)};
  fill_status(now, engine_, status);
  if (!instance_) status.progress = 0;
  status.failed_files = failed_names_.size();
  return status;
}

Outcome<SendStatus> Broadcast::outcome(Time now) const {
  Outcome<SendStatus> outcome{.reason = fault_, .status = status(now)};
  std::string& reason = outcome.reason;
  if (reason.empty())
    reason = instance_ ? undelivered_reason(engine_, outcome.status) : "the source was still being scanned";
  if (!reason.empty() && timed_out_) reason = "timed out: " + reason;
  if (!failed_names_.empty()) {
    reason += fmt::format("{}{} of the source's files could not be read", reason.empty() ? "" : "; ",
                          failed_names_.size());
  }
  outcome.delivered = reason.empty();
  return outcome;
}

}  // namespace saracast::carousel
