#include "carousel/receive/reception.h"

#include "carousel/receive/diagnosis.h"

namespace saracast::carousel {
namespace {

constexpr Duration kFlushPause = 1s;
constexpr Duration kWorkPause = 100ms;
constexpr Duration kSilenceAdvice = 5s;
constexpr Duration kExplanationPause = 10s;
constexpr Duration kTroublePause = 60s;
// A receiver that has finished with one sender stays for another that it has heard this lately.
constexpr Duration kOtherSenderPatience = 3s;

}  // namespace

transport::RequestRoute request_route(const ReceiveOptions& options) {
  using Route = transport::RequestRoute;
  if (options.feedback) return options.feedback == Feedback::kUnicast ? Route::kSender : Route::kGroup;
  return options.source.empty() ? Route::kEither : Route::kSender;
}

Reception::Reception(Time now, ReceiveOptions options, transport::ReceiverSettings settings, Store& store,
                     Executor& worker, Host host)
    : options_(std::move(options)),
      host_(std::move(host)),
      queue_(store, worker, host_.wake),
      engine_(std::move(settings), queue_),
      began_(now),
      stop_due_(options_.timeout ? now + *options_.timeout : kNever),
      flush_due_(now + kFlushPause),
      silence_due_(now + kSilenceAdvice) {
  queue_.post([](Store& opened) { opened.recover(); });
}

void Reception::handle(Time now, const finding::Settled& settled) {
  if (transport::Source* source = engine_.find(settled.source))
    source->handle_settled(now, settled.tois, settled.stored);
}

void Reception::handle(Time now, const finding::Lost& lost) {
  if (transport::Source* source = engine_.find(lost.source)) source->handle_lost(now, lost.tois);
}

void Reception::handle(Time now, const finding::Spooled& spooled) {
  transport::Session session;
  if (spooled.object_size && !session.set_size(*spooled.object_size)) return;
  for (const Range& range : spooled.bytes.ranges()) session.add_data(range);
  for (const transport::ParityId& id : spooled.parity) session.add_parity(id);
  engine_.find_or_add(spooled.key.source).handle_spooled(now, spooled.key.toi, session);
}

void Reception::handle(Time /*now*/, const finding::Examined& examined) {
  if (transport::Source* source = engine_.find(examined.key.source)) {
    source->handle_examined(examined.key.toi, examined.head_read);
  }
}

void Reception::handle(Time now, const finding::Listed& listed) {
  transport::Source* source = engine_.find(listed.key.source);
  if (source == nullptr) return;
  source->handle_listing(now,
                         {listed.key.toi, listed.sessions, listed.wanted, listed.withdrawn, listed.moves});
  engine_.set_complaint(complaint_ = size_advice_);
  std::erase_if(heard_, [this](const auto& entry) { return engine_.find(entry.second.source) == nullptr; });
  const auto [at, added] = heard_.try_emplace(listed.info.carousel);
  const bool is_new = added || at->second.info.instance != listed.info.instance;
  at->second = {
      .source = listed.key.source, .info = listed.info, .told_whole = !is_new && at->second.told_whole};
  totals_.has_instance = true;
  totals_.instance = listed.info;
  if (!is_new) return;
  host_.emit(InstanceBegun{listed.info});
  if (added && !listed.info.complete && !options_.follow) {
    host_.emit(
        Notice{.code = "open-carousel",
               .text = "the sender may add more, so this receiver stays until it says that it is complete"});
  }
}

void Reception::handle(Time now, const finding::Finished& finished) {
  transport::Source* source = engine_.find(finished.key.source);
  if (source == nullptr) return;
  source->handle_finished(now, finished.key.toi, finished.failure);
  Heard& heard = heard_[finished.info.carousel];
  const bool told = heard.told_whole && heard.info.instance == finished.info.instance;
  heard = {finished.key.source, finished.info, finished.failure, finished.failure.empty()};
  if (heard.told_whole && !told) host_.emit(InstanceWhole{finished.info});
}

void Reception::handle(Time now, const finding::Rechecked& rechecked) {
  if (transport::Source* source = engine_.find(rechecked.source)) source->end_recheck(now);
}

void Reception::handle(Time now, const finding::Trouble& trouble) {
  engine_.set_trouble(trouble_ = trouble.reason);
  if (trouble.fatal) {
    fatal_ = true;
    stop(now);
  } else if (trouble_.empty()) {
    if (std::exchange(recovery_owed_, false))
      host_.emit(Notice{.code = "writing-again", .text = "writing works again"});
  } else if (trouble_ != told_trouble_ || now >= retell_after_) {
    told_trouble_ = trouble_;
    retell_after_ = now + kTroublePause;
    recovery_owed_ = true;
    host_.emit(Notice{Notice::Level::kError, "cannot-write", trouble_});
  }
}

void Reception::handle(Time /*now*/, const Event& event) {
  if (const auto* published = std::get_if<FilePublished>(&event)) {
    ++totals_.published_files;
    totals_.published_bytes += published->bytes;
  }
  if (std::holds_alternative<FileRemoved>(event)) ++totals_.removed_files;
  if (std::holds_alternative<FileFailed>(event)) ++totals_.failed_files;
  // While no CID is accepted, the store's warnings are the likely reason, and the sender should hear them.
  const auto* notice = std::get_if<Notice>(&event);
  const transport::Source* source = latest_source();
  if (notice != nullptr && notice->level >= Notice::Level::kWarning && source != nullptr) {
    const auto& pulse = source->pulse();
    if (!source->table().listed_cid() || (pulse && pulse->cid != source->table().listed_cid())) {
      engine_.set_complaint(complaint_ = notice->text);
    }
  }
  host_.emit(event);
}

// A receiver that stays must not confirm, to a later send, what it no longer holds.
void Reception::recheck_for_new_runs(Time now) {
  if (!options_.follow) return;
  std::erase_if(rechecked_runs_, [this](const auto& entry) { return engine_.find(entry.first) == nullptr; });
  for (const auto& [id, source] : engine_.sources()) {
    const auto& pulse = source->pulse();
    if (!pulse || source->rechecking()) continue;
    const auto [checked, added] = rechecked_runs_.try_emplace(id, pulse->run);
    if (!added && std::exchange(checked->second, pulse->run) == pulse->run) continue;
    source->begin_recheck(now);
    // Without --delete the folder may be an inbox, whose files are taken away on purpose. And a one-way
    // sender wouldn't wait while a large tree is looked through.
    const bool files_too = options_.delete_withdrawn && !options_.one_way && !pulse->one_way;
    queue_.post([carousel = id, files_too](Store& store) { store.recheck(carousel, files_too); });
  }
}

void Reception::flush_if_due(Time now) {
  if (queue_.take_activity()) pause_flush_due_ = now + kWorkPause;
  if (now < std::min(flush_due_, pause_flush_due_)) return;
  flush_due_ = now + kFlushPause;
  pause_flush_due_ = kNever;
  queue_.post([](Store& store) { store.flush(); });
}

const transport::Source* Reception::latest_source() const {
  const transport::Source* latest = nullptr;
  const auto rank = [](const transport::Source& source) {
    return std::pair(source.pulse() || source.table().listed_cid(), source.last_heard());
  };
  for (const auto& [id, source] : engine_.sources()) {
    if (source->last_heard() != Time{} && (latest == nullptr || rank(*source) > rank(*latest)))
      latest = source.get();
  }
  return latest;
}

void Reception::advise(Time now) {
  const transport::Source* source = latest_source();
  if (now >= silence_due_) {
    silence_due_ = kNever;
    if (source == nullptr && !key_mismatch_)
      host_.emit(Notice{Notice::Level::kWarning, "nothing-heard", silence_reason()});
  }
  // Once the store has caught up with a sender that has ended, say what it left undone.
  if (source == nullptr || source->finished() || !queue_.idle() || pause_flush_due_ != kNever) return;
  const auto& pulse = source->pulse();
  if (!pulse || !pulse->closing || explained_run_ == pulse->run || now < explain_after_) return;
  explain_after_ = now + kExplanationPause;
  explained_run_ = pulse->run;
  auto shortfall = std::make_shared<Shortfall>();
  queue_.post([shortfall](Store& store) { *shortfall = store.shortfall(); },
              [this, shortfall] {
                host_.emit(Notice{Notice::Level::kWarning, "incomplete",
                                  "the sender has ended; " + explain_shortfall(*shortfall, latest_source())});
              });
}

void Reception::advise_on_packet_size(Time now) {
  std::string advice;
  for (const auto& [id, source] : engine_.sources()) {
    if (advice.empty() && now - source->last_heard() < kExplanationPause)
      advice = explain_missing_packets(*source, engine_.settings());
  }
  if (advice == size_advice_) return;
  size_advice_ = std::move(advice);
  engine_.set_complaint(complaint_ = size_advice_);
  if (!size_advice_.empty()) host_.emit(Notice{Notice::Level::kError, "packet-too-large", size_advice_});
}

std::string Reception::silence_reason() const {
  if (key_mismatch_) return "a sender is heard, but can't be understood: give both ends the same --key";
  return explain_silence(engine_.counters(), options_.channel);
}

const transport::Source* Reception::finished_source(const Heard& heard) const {
  const transport::Source* source = engine_.find(heard.source);
  return source != nullptr && heard.failure && source->finished() ? source : nullptr;
}

Time Reception::end_time() const {
  if (options_.follow) return kNever;
  Time time{};
  bool any_finished = false;
  for (const auto& [carousel, heard] : heard_) {
    if (const transport::Source* finished = finished_source(heard)) {
      any_finished = any_finished || heard.info.complete;
      time = std::max(time, finished->release_time());
    } else if (const transport::Source* source = engine_.find(heard.source)) {
      time = std::max(time, source->last_heard() + kOtherSenderPatience);
    }
  }
  return any_finished ? time : kNever;
}

void Reception::advance_phase(Time now) {
  if (phase_ == Phase::kRunning && now >= std::min(stop_due_, end_time())) {
    timed_out_ = options_.timeout && now >= began_ + *options_.timeout;
    phase_ = Phase::kSaving;
    for (const auto& [id, source] : engine_.sources()) source->leave();
  }
  if (phase_ == Phase::kSaving && queue_.idle()) {
    phase_ = Phase::kSummingUp;
    auto shortfall = std::make_shared<Shortfall>();
    queue_.post(
        [shortfall](Store& store) {
          store.flush();
          *shortfall = store.shortfall();
        },
        [this, shortfall] { shortfall_ = std::move(*shortfall); });
  }
  if (phase_ == Phase::kSummingUp && queue_.idle()) phase_ = Phase::kEnded;
}

void Reception::poll_transmit(Time now, transport::Outbox& outbox) {
  for (const Finding& finding : queue_.take_findings()) {
    std::visit([&](const auto& found) { handle(now, found); }, finding);
  }
  engine_.set_heads_help(queue_.heads_help());
  if (phase_ == Phase::kRunning) recheck_for_new_runs(now);
  advise_on_packet_size(now);
  advance_phase(now);
  engine_.poll_transmit(now, outbox);
  if (phase_ != Phase::kRunning) return;
  flush_if_due(now);
  advise(now);
}

Time Reception::deadline() const {
  if (phase_ != Phase::kRunning) return kNever;
  return std::min({engine_.deadline(), stop_due_, flush_due_, pause_flush_due_, silence_due_, end_time()});
}

ReceiveStatus Reception::status(Time now) const {
  ReceiveStatus status = totals_;
  status.seconds = to_seconds(now - began_);
  if (const transport::Source* source = latest_source()) {
    status.progress = source->table().progress();
    status.loss = source->meter().overall_loss();
    status.rate = static_cast<std::uint64_t>(8 * source->meter().rate(now));
  }
  status.received_bytes = engine_.counters().received_bytes;
  status.feedback_bytes = engine_.counters().feedback_bytes;
  status.ignored_packets = engine_.counters().ignored_packets;
  status.dropped_packets = engine_.counters().dropped_packets;
  return status;
}

std::string Reception::undelivered_reason() const {
  if (fatal_) return trouble_;
  // A carousel whose sender has fallen silent counts only if none has finished since.
  Time last_finished{};
  for (const auto& [carousel, heard] : heard_) {
    if (const transport::Source* source = finished_source(heard)) {
      if (heard.failure != "") return heard.failure.value_or("");
      last_finished = std::max(last_finished, source->last_heard());
    }
  }
  const transport::Source* lacking = last_finished == Time{} ? latest_source() : nullptr;
  for (const auto& [carousel, heard] : heard_) {
    const transport::Source* source = engine_.find(heard.source);
    if (source != nullptr && finished_source(heard) == nullptr &&
        source->last_heard() + kOtherSenderPatience > last_finished) {
      lacking = source;
    }
  }
  if (lacking == nullptr) return last_finished == Time{} ? silence_reason() : "";
  const std::string& cause = trouble_.empty() ? complaint_ : trouble_;
  return (cause.empty() ? "" : cause + "; ") + explain_shortfall(shortfall_, lacking);
}

Outcome<ReceiveStatus> Reception::outcome(Time now) const {
  const std::string reason = undelivered_reason();
  return {reason.empty(), reason.empty() || !timed_out_ ? reason : "timed out: " + reason, status(now)};
}

}  // namespace saracast::carousel
