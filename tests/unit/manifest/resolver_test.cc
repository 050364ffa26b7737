#include "manifest/resolver.h"

#include <map>

#include "tests/unit/manifest/fixtures.h"

namespace saracast::manifest {
namespace {

using Moves = std::vector<Move>;

Renumbering hear(Resolver& resolver, std::uint64_t ciid, std::string_view list,
                 std::optional<std::uint64_t> issued = std::nullopt) {
  return resolver.apply(Ciid{ciid}, *parse_object_list(list), issued);
}

TEST_CASE("an object keeps its first identity along a chain of TOIs, and past missed CIDs") {
  Resolver resolver;
  hear(resolver, 2, "10-14");
  Renumbering changes = hear(resolver, 3, "14,(100=10/2),(101=11/2)");
  CHECK(changes.moves == Moves{{Toi{10}, Toi{100}, 2}});
  CHECK(changes.withdrawn == RangeSet({12, 14}));

  CHECK(hear(resolver, 4, "14,(100=10/2),(101=11/2)").moves.empty());
  CHECK(hear(resolver, 5, "14,100,101").withdrawn.empty());
  CHECK(resolver.admits(Toi{101}, {Toi{11}, Ciid{2}}));
  CHECK_FALSE(resolver.admits(Toi{101}, {Toi{10}, Ciid{2}}));
  CHECK_FALSE(resolver.admits(Toi{101}, {Toi{101}, Ciid{3}}));

  changes = hear(resolver, 9, "(300=11/2),(301=14/2)");
  CHECK(changes.moves == Moves{{Toi{14}, Toi{301}, 1}, {Toi{101}, Toi{300}, 1}});
  CHECK(changes.withdrawn == RangeSet({100, 101}));
}

TEST_CASE("data from an instance whose CID was missed moves too") {
  Resolver resolver;
  CHECK(hear(resolver, 3, "(100=10/2)").moves == Moves{{Toi{10}, Toi{100}, 1}});
  CHECK(hear(resolver, 6, "100,(200=150/5),(201=20/1)").moves == Moves{{Toi{150}, Toi{200}, 1}});
}

TEST_CASE("a reused TOI is not its older incarnation") {
  Resolver resolver;
  hear(resolver, 0, "5");
  hear(resolver, 1, "(900=5/0)");
  hear(resolver, 2, "5,(900=5/0)");
  CHECK(resolver.admits(Toi{5}, {Toi{5}, Ciid{2}}));
  CHECK_FALSE(resolver.admits(Toi{5}, {Toi{5}, Ciid{0}}));
  CHECK(hear(resolver, 3, "(950=5/0),(951=5/2)").moves ==
        Moves{{Toi{5}, Toi{951}, 1}, {Toi{900}, Toi{950}, 1}});

  const Renumbering changes = hear(resolver, 9, "951,(950=7/3)");
  CHECK(changes.moves.empty());
  CHECK(changes.withdrawn == RangeSet({950, 951}));
}

TEST_CASE("after half of the TOI space has gone by, only equivalences carry over") {
  Resolver resolver;
  hear(resolver, 0, "1-4", 5);
  CHECK(hear(resolver, 1, "1-4", 4 + kHalfToiSpace).withdrawn.empty());
  const Renumbering changes = hear(resolver, 50, "1-4,(9=4/0)", 4 + kToiSpace);
  CHECK(changes.withdrawn == RangeSet({1, 4}));
  CHECK(changes.moves == Moves{{Toi{4}, Toi{9}, 1}});
  CHECK(resolver.admits(Toi{4}, {Toi{4}, Ciid{49}}));
}

TEST_CASE("under an unlisted TOI only its own object is admitted") {
  CHECK(Resolver().admits(Toi{1}, {Toi{1}, Ciid{8}}));
  CHECK_FALSE(Resolver().admits(Toi{2}, {Toi{1}, Ciid{8}}));
}

TEST_CASE("damaged saved state is refused") {
  Resolver resolver;
  hear(resolver, 1, "1-4");
  Bytes saved = resolver.save();
  saved.pop_back();
  check_refused(Resolver::load(saved), "damaged");
  check_refused(Resolver::load({}), "damaged");
}

using Holdings = std::map<Toi, Identity>;

// The sender's next instance: some objects go, some are renumbered, and some are new.
Holdings churned(Random& random, const Holdings& live, Toi& next, Ciid ciid) {
  const auto issue = [&] { return next = next + 1; };
  Holdings after;
  for (const auto& [toi, identity] : live) {
    if (!random.chance(0.1)) after[random.chance(0.3) ? issue() : toi] = identity;
  }
  for (std::uint64_t n = random.below(5); n > 0; --n) {
    const Toi toi = issue();
    after[toi] = {toi, ciid};
  }
  return after;
}

ObjectList listing(const Holdings& live) {
  ObjectList list;
  for (const auto& [toi, identity] : live) {
    list.tois.add(raw(toi));
    if (toi != identity.toi) list.equivalences.push_back({toi, identity, 1});
  }
  return *parse_object_list(encode_object_list(list));
}

Holdings renumbered(Holdings held, const Renumbering& changes) {
  std::erase_if(held, [&](const auto& object) { return changes.withdrawn.contains(raw(object.first)); });
  Holdings moved;
  for (const Move& move : changes.moves) {
    for (std::uint32_t i = 0; i < move.count; ++i) {
      if (const auto node = held.extract(move.from + i)) moved[move.to + i] = node.mapped();
    }
  }
  held.merge(moved);
  return held;
}

TEST_CASE("a receiver that hears some CIDs keeps exactly what lives on, in bounded state") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    Resolver resolver;
    Holdings live;
    Holdings held;
    Toi next{UINT32_MAX - 300};
    for (std::uint64_t ciid = 0; ciid < 150; ++ciid) {
      live = churned(random, live, next, Ciid{ciid});
      if (random.chance(0.5)) continue;
      const std::optional<Ciid> last_heard = resolver.instance();
      Holdings survivors = live;
      std::erase_if(survivors, [&](const auto& object) { return object.second.ciid > last_heard; });
      REQUIRE(renumbered(held, resolver.apply(Ciid{ciid}, listing(live), std::nullopt)) == survivors);
      for (const auto& [toi, identity] : live) CHECK(resolver.admits(toi, identity));
      held = live;

      const Bytes saved = resolver.save();
      CHECK(saved.size() <= 16 * (live.size() + 1));
      CHECK(*Resolver::load(saved) == resolver);
    }
  }
}

}  // namespace
}  // namespace saracast::manifest
