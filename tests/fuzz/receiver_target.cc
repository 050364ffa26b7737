// A whole receiver, from the multicast engine to the store on a disk in memory, under any datagrams and any
// objects. The first step's action is its mode.
#include <deque>

#include "carousel/channel.h"
#include "carousel/receive/reception.h"
#include "carousel/store/open_store.h"
#include "manifest/names.h"
#include "tests/fuzz/multicast_sender.h"
#include "tests/fuzz/objects.h"
#include "tests/support/memory_disk.h"
#include "transport/wire/data.h"

namespace saracast::fuzz {
namespace {

enum ReceiverMode : std::uint8_t { kOneWay = 1, kDeleting = 2, kFiltering = 4, kUnicastFeedback = 8 };
// An Action's kinds that are no datagram. An object is | TOI: 4 | sketch |, sent whole or without its end.
enum ReceiverStep : std::uint8_t { kWholeObject = 5, kObjectStart = 6, kRestart = 7 };

constexpr const char* kUsersFile = "the user's own file";

class JobQueue final : public Executor {
 public:
  void post(Job work, Job done) override { jobs_.emplace_back(std::move(work), std::move(done)); }

  // Returns whether there were any.
  bool run_all() {
    const bool any = !jobs_.empty();
    for (; !jobs_.empty(); jobs_.pop_front()) {
      jobs_.front().first();
      jobs_.front().second();
    }
    return any;
  }

 private:
  std::deque<std::pair<Job, Job>> jobs_;
};

ReceiveOptions receive_options_for(std::uint8_t mode) {
  ReceiveOptions options;
  options.follow = true;
  options.one_way = (mode & kOneWay) != 0;
  options.delete_withdrawn = (mode & kDeleting) != 0;
  if ((mode & kFiltering) != 0) options.filter.exclude = {"z"};
  return options;
}

// One run of the program. Its ledger goes with it, so the next run rebuilds that from the files.
class ReceiverRun {
 public:
  ReceiverRun(Time now, std::uint8_t mode, testing::MemoryDisk& disk)
      : options_(receive_options_for(mode)),
        store_(carousel::open_store(options_, disk, "")),
        reception_(now, options_,
                   {.group = kGroup,
                    .channel = carousel::channel_tag(options_.channel),
                    .name = "r",
                    .datagram_bytes = kDatagramBytes,
                    .one_way = options_.one_way,
                    .route = (mode & kUnicastFeedback) != 0 ? transport::RequestRoute::kSender
                                                            : transport::RequestRoute::kEither},
                   *store_, jobs_, {check_event, [] {}}) {}

  void take(Time now, const Action& action, ByteView bytes) {
    if (action.kind < kWholeObject) return reception_.handle_packet(now, action.from(), bytes);
    ByteReader reader(bytes);
    const std::uint32_t toi = reader.u32();
    Bytes object = object_from_sketch(reader.take_rest());
    if (action.kind == kObjectStart) object.pop_back();
    const transport::Data data{.session = toi, .end_of_data = action.kind == kWholeObject, .payload = object};
    reception_.handle_packet(now, action.from(), encoded(data));
  }

  // Returns the deadline.
  Time poll(Time now) {
    transport::Outbox outbox;
    reception_.poll_transmit(now, outbox);
    check_sizes(outbox);
    require(!options_.one_way || outbox.empty(), "a one-way receiver sends nothing");
    return jobs_.run_all() ? now : reception_.deadline();
  }

  void stop(Time now) {
    reception_.stop(now);
    for (int polls = 0; polls < 10; ++polls) poll(now);
    require(reception_.ended(), "a stopped receiver ends");
    const Outcome<ReceiveStatus> outcome = reception_.outcome(now);
    require(outcome.delivered || !outcome.reason.empty(), "a failure has a reason");
  }

 private:
  static void check_event(const Event& event) {
    if (const auto* file = std::get_if<FilePublished>(&event)) {
      require(!manifest::check_name(file->name), "a published name is safe");
    }
    const auto* notice = std::get_if<Notice>(&event);
    require(notice == nullptr || notice->code != "state-damaged", "no input damages the state");
  }

  ReceiveOptions options_;
  std::unique_ptr<carousel::Store> store_;
  JobQueue jobs_;
  carousel::Reception reception_;
};

void run_receiver(ByteView input) {
  const std::vector<Step> steps = steps_of(input);
  if (steps.empty()) return;
  testing::MemoryDisk disk;
  disk.set_capacity(100 * kMiB);
  disk.put(kUsersFile, "abc");
  Time now = kStart;
  std::optional<ReceiverRun> run(std::in_place, now, steps[0].action, disk);
  const auto poll = [&] { return run->poll(now); };
  for (const Step& step : std::span(steps).subspan(1)) {
    const Action action = Action::of(step.action);
    pass_time(now, action.delay(), poll);
    if (action.kind == kRestart) {
      run->stop(now);
      run.emplace(now, steps[0].action, disk);
    } else {
      run->take(now, action, step.bytes);
    }
    poll();
  }
  pass_time(now, 2s, poll);
  run->stop(now);
  require(disk.stat(kUsersFile).has_value(), "only what a carousel delivered is deleted");
}

Bytes object_script(std::uint8_t mode, std::span<const SampleObject> samples, ReceiverStep first_try) {
  Bytes script;
  add_step(script, mode);
  for (const SampleObject& sample : samples) {
    Bytes step;
    ByteWriter(step).u32(sample.toi);
    ByteWriter(step).put(sample.sketch);
    add_step(script, Action{4, 0, first_try}.bits(), step);
    if (first_try != kWholeObject) add_step(script, Action{5, 0, kWholeObject}.bits(), step);
  }
  return script;
}

// A real sender's packets, of which every fifth is lost, with a restart halfway if `mode` is one-way.
Bytes broadcast_script(std::uint8_t mode, std::uint8_t sender_mode) {
  Bytes script;
  add_step(script, mode);
  const std::vector<Bytes> datagrams = unanswered_broadcast(sender_mode);
  for (std::size_t n = 0; n < datagrams.size(); ++n) {
    if (n % 5 != 4) add_step(script, Action{2}.bits(), datagrams[n]);
    if (mode == kOneWay && n == datagrams.size() / 2) add_step(script, Action{.kind = kRestart}.bits());
  }
  return script;
}

std::vector<Bytes> receiver_seeds() {
  const std::vector<SampleObject> samples = sample_objects();
  const std::span ours = std::span(samples).first(samples.size() - kForeignSamples);
  return {object_script(kDeleting, ours, kWholeObject),
          object_script(kFiltering, ours, kObjectStart),
          object_script(0, std::span(samples).last(kForeignSamples), kWholeObject),
          broadcast_script(0, MulticastSender::kFixedRate),
          broadcast_script(kOneWay, MulticastSender::kFixedRate | MulticastSender::kParity),
          broadcast_script(kUnicastFeedback, MulticastSender::kFixedRate | MulticastSender::kPlain)};
}

}  // namespace

const Target kReceiver{"receiver", run_receiver, receiver_seeds};

}  // namespace saracast::fuzz
