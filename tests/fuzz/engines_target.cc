// The multicast sender and the unicast engines, under any datagrams at any times. The first step's action is
// their mode.
#include "tests/fuzz/multicast_sender.h"
#include "tests/fuzz/unicast_peers.h"

namespace saracast::fuzz {
namespace {

using namespace transport;
using unicast::SessionRules;

// Set in the mode for the unicast engines.
constexpr std::uint8_t kUnicastMode = 0x80;
// An Action's kind, for the multicast sender. For the unicast engines it is the Route.
constexpr unsigned kNextInstance = 7;

void run_multicast(std::uint8_t mode, std::span<const Step> steps) {
  MulticastSender sender(mode);
  Time now = kStart;
  const auto poll = [&] {
    Outbox outbox;
    return sender.poll(now, outbox);
  };
  for (const Step& step : steps) {
    const Action action = Action::of(step.action);
    pass_time(now, action.delay(), poll);
    if (sender.engine().ended()) return;
    if (action.kind == kNextInstance) sender.advance(now);
    sender.engine().handle_packet(now, action.from(), step.bytes);
    poll();
  }
  sender.engine().close(now);
  for (int round = 0; round < 10; ++round) pass_time(now, 100s, poll);
  require(sender.engine().ended(), "nothing that was heard keeps a closed sender from ending");
}

void run_unicast(std::uint8_t mode, std::span<const Step> steps) {
  UnicastPeers peers(mode);
  Time now = kStart;
  for (const Step& step : steps) {
    const Action action = Action::of(step.action);
    pass_time(now, action.delay(), [&] { return peers.poll(now); });
    peers.handle_packet({now, action.from(), static_cast<unicast::Route>(action.kind % 3), step.bytes.size()},
                        step.bytes);
    peers.poll(now);
  }
}

void run_engines(ByteView input) {
  const std::vector<Step> steps = steps_of(input);
  if (steps.empty()) return;
  const std::uint8_t mode = steps[0].action;
  ((mode & kUnicastMode) != 0 ? run_unicast : run_multicast)(mode, std::span(steps).subspan(1));
}

// Each datagram comes from the first host, and then from the second.
Bytes conversation(int mode, unicast::Route route, const std::vector<Bytes>& datagrams) {
  Bytes script;
  add_step(script, static_cast<std::uint8_t>(mode));
  for (const Bytes& datagram : datagrams) {
    add_step(script, Action{3, 0, raw(route)}.bits(), datagram);
    add_step(script, Action{1, 1, raw(route)}.bits(), datagram);
  }
  return script;
}

Bytes hole_status(std::uint32_t session) {
  return encoded(Status{
      .session = session, .voluntary = true, .progress = 100, .in_response_to = 1000, .holes = {{100, 500}}});
}

Bytes completed_status(std::uint32_t session) {
  return encoded(Status{.session = session,
                        .voluntary = true,
                        .progress = UnicastPeers::kFileBytes,
                        .in_response_to = UnicastPeers::kFileBytes});
}

std::vector<Bytes> multicast_feedback() {
  const RunId run = decode_pulse(unanswered_broadcast(0).front()).value().run;
  Report report{.run = run,
                .receiver = ReceiverId{3},
                .position = 100,
                .room = kMiB,
                .detail = Report::Detail{.cid = Toi{9}, .name = "r"}};
  const Bytes hello = encoded(report);
  report.detail->standing = Standing::kWhole;
  Need need{
      run,
      ReceiverId{3},
      true,
      Stamp(30ms),
      0.1,
      {RangeSet({1, 2}), RangeSet({7, 8}), RangeSet({8, 9}), {{Toi{5}, {{{0, 2}}, RangeSet({64, 128})}}}}};
  Bytes request;
  encode_some(need, kDatagramBytes, request);
  return {
      hello,          request, hole_status(5), encoded(Beacon{.identifier = "plain"}), completed_status(9),
      encoded(report)};
}

std::vector<Bytes> incoming_file(std::uint32_t session, Content content) {
  const Bytes payload(100, 'x');
  return {
      encoded(Data{.session = session, .content = content, .offset = 100, .payload = payload}),
      encoded(MetadataPacket{.session = session, .content = content, .entry = {.path = "g", .size = 300}}),
      encoded(Data{.session = session,
                   .content = content,
                   .wants_status = true,
                   .end_of_data = true,
                   .offset = 200,
                   .payload = payload}),
      encoded(Data{.session = session, .content = content, .timestamp = Timestamp{}, .payload = payload})};
}

std::vector<Bytes> engine_seeds() {
  std::vector<Bytes> seeds;
  using Sender = MulticastSender;
  for (const int mode :
       {0, +Sender::kPlain, +Sender::kExpecting, Sender::kFixedRate | Sender::kParity | Sender::kEndless}) {
    seeds.push_back(conversation(mode, unicast::Route::kUnicast, multicast_feedback()));
  }

  constexpr std::uint32_t kServed = 9;
  for (const RequestType type :
       {RequestType::kGet, RequestType::kTake, RequestType::kGetDir, RequestType::kDelete}) {
    const Bytes request = encoded(Request{kServed, type, SessionRules{}.capabilities(), "f"});
    for (const int mode : {0, UnicastPeers::kTrusting | UnicastPeers::kMovingToGroup,
                           UnicastPeers::kTrusting | UnicastPeers::kStreaming | UnicastPeers::kTolerant}) {
      seeds.push_back(conversation(kUnicastMode | mode, unicast::Route::kUnicast,
                                   {request, hole_status(kServed), completed_status(kServed)}));
    }
  }
  for (const unicast::Route route : {unicast::Route::kUnicast, unicast::Route::kGroup}) {
    for (const Content content : {Content::kFile, Content::kStream}) {
      seeds.push_back(conversation(kUnicastMode, route, incoming_file(UnicastPeers::kGet, content)));
    }
    for (const std::uint32_t id : {UnicastPeers::kPut, UnicastPeers::kBlindPut, UnicastPeers::kDelete}) {
      seeds.push_back(conversation(kUnicastMode, route,
                                   {encoded(Status{.session = id}), hole_status(id), completed_status(id)}));
    }
  }
  return seeds;
}

}  // namespace

const Target kEngines{"engines", run_engines, engine_seeds};

}  // namespace saracast::fuzz
