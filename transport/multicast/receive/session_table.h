#pragma once

#include <map>
#include <utility>
#include <vector>

#include "common/time.h"
#include "transport/multicast/receive/session.h"
#include "transport/multicast/receive/sink.h"

namespace saracast::transport {

// What a CID says, in the transport's terms.
struct Listing {
  Toi cid{};
  RangeSet sessions;
  RangeSet wanted;
  RangeSet withdrawn;
  // Equivalent sessions, as {old, new}.
  std::vector<std::pair<Toi, Toi>> moves;
};

// The sessions of one source: those that are open, those that are done with, and those still to come.
class SessionTable {
 public:
  static constexpr std::size_t kMostOpen = 8192;

  struct Entry {
    Session session;
    Time last_news{};
    // When the first news came that the sink hasn't examined, if any did.
    Time unexamined_since = kNever;
    // The sink's verdict on the head is awaited; or it is in, and the rest is needed.
    bool examining = false;
    bool head_read = false;
  };

  SessionTable(CarouselId source, Sink& sink) : source_(source), sink_(sink) {}

  // These three return whether the packet brought news.
  bool handle_size(Time now, Toi toi, std::uint64_t size);
  bool handle_data(Time now, Toi toi, std::uint64_t offset, ByteView bytes, bool is_end);
  bool handle_parity(Time now, Toi toi, std::uint64_t size, const ParityId& id, ByteView bytes);
  // Adds an account of what the sink has already.
  void handle_spooled(Time now, Toi toi, const Session& spooled);
  void handle_examined(Toi toi, bool head_read);
  // `exclusive`: no other carousel shares this source, so what isn't listed can be forgotten.
  void handle_listing(Time now, const Listing& listing, bool exclusive);
  void settle(const RangeSet& tois);
  void forget(const RangeSet& tois);

  void examine(Toi toi, Entry& entry);
  // Takes over another table's open sessions.
  void absorb(Time now, SessionTable& other);
  void discard_all();
  void discard_stalest();

  [[nodiscard]] bool done(Toi toi) const { return done_.contains(raw(toi)); }
  [[nodiscard]] std::map<Toi, Entry>& open() { return open_; }
  [[nodiscard]] const std::map<Toi, Entry>& open() const { return open_; }
  // Listed, and not yet handed to the sink.
  [[nodiscard]] const RangeSet& wanted() const { return wanted_; }
  [[nodiscard]] std::optional<Toi> listed_cid() const { return listed_cid_; }
  [[nodiscard]] double progress() const;
  // The sessions completed since the last call, with their sizes.
  std::vector<std::pair<Toi, std::uint64_t>> take_completed() { return std::exchange(completed_, {}); }

 private:
  using Iterator = std::map<Toi, Entry>::iterator;

  // Follows equivalences. Gives end() for a session that is done with.
  Iterator find_or_open(Time now, Toi toi);
  void apply_size(Iterator at, std::uint64_t size);
  void note_news(Time now, Iterator at);
  void merge_into(Time now, Toi toi, const Session& session, SessionKey from);
  void close(const RangeSet& tois);

  CarouselId source_;
  Sink& sink_;
  std::map<Toi, Entry> open_;
  RangeSet done_;
  RangeSet listed_;
  RangeSet wanted_;
  std::optional<Toi> listed_cid_;
  std::map<Toi, Toi> aliases_;
  std::vector<std::pair<Toi, std::uint64_t>> completed_;
};

}  // namespace saracast::transport
