#pragma once

#include <optional>

#include "common/bytes.h"
#include "common/ids.h"
#include "transport/fec/layout.h"

namespace saracast::transport {

// `source` is the carousel that a sender's pulses name, or else a number derived from its address.
struct SessionKey {
  CarouselId source{};
  Toi toi{};

  auto operator<=>(const SessionKey&) const = default;
};

// Where a receiver engine puts what arrives. No call may block, or call back into the engine.
class Sink {
 public:
  virtual ~Sink() = default;

  // How many more bytes it would like to take, and whether it can take no more at all.
  [[nodiscard]] virtual std::uint64_t room() const = 0;
  [[nodiscard]] virtual bool full() const = 0;

  virtual void add_data(SessionKey key, std::uint64_t offset, ByteView bytes) = 0;
  virtual void add_parity(SessionKey key, const ParityId& id, ByteView bytes) = 0;
  // What was added is enough to rebuild the object. The engine forgets the session.
  virtual void complete(SessionKey key, std::uint64_t size) = 0;
  // Make what use can be made of an unfinished object, and answer with handle_examined() or handle_settled().
  virtual void examine(SessionKey key, std::optional<std::uint64_t> size) = 0;
  virtual void merge(SessionKey from, SessionKey into) = 0;
  virtual void discard(SessionKey key) = 0;
};

}  // namespace saracast::transport
