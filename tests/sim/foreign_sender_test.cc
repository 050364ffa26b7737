// A sender that knows only the two specifications.
#include <doctest/doctest.h>

#include "manifest/description.h"
#include "tests/sim/product.h"
#include "transport/multicast/send/emission.h"

namespace saracast::testing {
namespace {

// Sends what it is told to, and never listens.
class Script final : public SimNode {
 public:
  explicit Script(SimNetwork& network) : network_(network), host_(network.add_host()) {
    network.attach(host_, this);
  }

  // The METADATA goes last.
  void put(std::uint32_t toi, const Bytes& object, Range part) {
    for (std::uint64_t at = part.begin; at < part.end; at += 1000) {
      encode(transport::Emission::data(Toi{toi}, object, {at, std::min(at + 1000, part.end)}),
             packets_.emplace_back());
    }
    encode(transport::Emission::metadata(Toi{toi}, object.size()), packets_.emplace_back());
    network_.wake(host_);
  }

  void handle_packet(Time /*now*/, const transport::Endpoint& /*from*/, ByteView /*datagram*/) override {}
  void poll_transmit(Time /*now*/, transport::Outbox& outbox) override {
    for (const Bytes& packet : std::exchange(packets_, {})) {
      outbox.add(SimNetwork::kGroup, [&](Bytes& out) { ByteWriter(out).put(packet); });
    }
  }
  [[nodiscard]] Time deadline() const override { return kNever; }

 private:
  SimNetwork& network_;
  SimNetwork::Host& host_;
  std::vector<Bytes> packets_;
};

Bytes bare_object(const manifest::Description& description, std::string_view data) {
  Bytes object = manifest::encode_head(description);
  ByteWriter(object).put(bytes_of(data));
  return object;
}

TEST_CASE("half an object under one TOI and half under an equivalent one make one file, in any order") {
  const std::string content = noise(20000, 1);
  const Bytes file = bare_object({.body = manifest::Entry{.name = "halves"}}, content);
  const Bytes cid = bare_object({.body = manifest::Cid{.ciid = Ciid{3}, .complete = true}}, "(100=10/2)");
  // With a long pause, the first half has gone to the spool before the rest comes.
  for (const Duration pause : {Duration(0ms), Duration(10ms), Duration(5s)}) {
    std::array order{0, 1, 2};
    do {
      CAPTURE(order[0] * 100 + order[1] * 10 + order[2]);
      SimNetwork network(1);
      MemoryDisk disk;
      const SimReceiver receiver(network, network.add_host(), disk, {});
      Script script(network);
      for (const int step : order) {
        CHECK(disk.snapshot().empty());
        if (step == 0) script.put(10, file, {0, 9000});
        if (step == 1) script.put(100, file, {9000, file.size()});
        if (step == 2) script.put(101, cid, {0, cid.size()});
        network.run_for(pause);
      }
      REQUIRE(network.run_until([&] { return receiver.ended(); }, 10s));
      CHECK(receiver.outcome().delivered);
      CHECK(disk.content("halves") == content);
      CHECK(receiver.events<FilePublished>().size() == 1);
    } while (std::next_permutation(order.begin(), order.end()));
  }
}

}  // namespace
}  // namespace saracast::testing
