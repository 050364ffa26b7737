#include "carousel/store/instances.h"

#include <fmt/core.h>
#include <algorithm>
#include <utility>

#include "manifest/cid.h"

namespace saracast::carousel::storage {

namespace {

Listing listing_of(ObjectKey key, CarouselId carousel, const manifest::Cid& cid,
                   const manifest::ObjectList& list) {
  Listing listing{
      .key = key,
      .info = {fmt::format("{:016x}", raw(carousel)), raw(cid.ciid), cid.files, cid.bytes, cid.complete},
      .sessions = manifest::session_tois(cid, list),
      .contents = list.tois,
      .keep = cid.keep};
  for (const manifest::ListedPack& pack : cid.packs) listing.packs[pack.toi] = pack.members;
  RangeSet packs;
  for (const auto& pack : listing.packs) packs.add(raw(pack.first));
  listing.contents.remove(packs);
  std::sort(listing.keep.begin(), listing.keep.end());
  return listing;
}

// TOIs that a CID says nothing about, because they are for instances to come. Our senders issue a CID's TOI
// after all that it lists. Of a foreign sender nothing is known.
RangeSet tois_to_come(ObjectKey cid_key, const Admitted& admitted) {
  if (!admitted.description.origin) return {};
  return tois_from(cid_key.toi + 1, manifest::kHalfToiSpace - 1);
}

std::vector<std::pair<Toi, Toi>> session_moves(const Holdings& carousel, const RangeSet& wanted) {
  std::vector<std::pair<Toi, Toi>> moves;
  for (const manifest::Move& move : carousel.listing->moves) {
    for (std::uint32_t i = 0; i < move.count; ++i) {
      if (wanted.contains(raw(move.to + i)) && !carousel.listed.contains(raw(move.from + i))) {
        moves.emplace_back(move.from + i, move.to + i);
      }
    }
  }
  return moves;
}

}  // namespace

void Instances::accept(ObjectKey key, const Admitted& admitted, const manifest::ObjectList& list) {
  Holdings& carousel = *admitted.carousel;
  const auto& cid = std::get<manifest::Cid>(admitted.description.body);
  // A copy from elsewhere must not take the instance's answers away from the sender whose pulses name it.
  if (key.source != carousel.id && carousel.listing &&
      carousel.listing->key == ObjectKey{carousel.id, key.toi}) {
    site_.reporter.add(finding::Settled{key.source, tois_from(key.toi), false});
    return;
  }
  committer_.commit();
  // There is no listing until the new one is durable.
  std::optional<Listing> previous = std::exchange(carousel.listing, std::nullopt);
  Listing next = listing_of(key, carousel.id, cid, list);
  if (carousel.resolver.instance() != cid.ciid || carousel.listed != list.tois) {
    advance(carousel, next, admitted, list);
    committer_.commit();
  } else if (previous) {
    next.moves = std::move(previous->moves);
    next.dropped = std::move(previous->dropped);
    next.tidied = previous->tidied;
  }
  const Listing& listing = carousel.listing.emplace(std::move(next));
  rejections_.charge(carousel);
  const RangeSet to_come = tois_to_come(key, admitted);
  finding::Listed listed{key, listing.info, listing.sessions};
  listed.withdrawn =
      sort_spool(carousel, admitted.description.origin ? to_come : listing.dropped.gaps({0, kToiSpace}));
  carousel.released = true;
  committer_.commit();

  listed.wanted = carousel.wanted_sessions();
  listed.moves = session_moves(carousel, listed.wanted);
  if (previous) listed.withdrawn.add(previous->sessions);
  listed.withdrawn.remove(list.tois);
  for (const auto& move : listed.moves) listed.withdrawn.remove(raw(move.first));
  carousel.told = carousel.told.intersection(to_come);
  carousel.told.add(listing.sessions);
  carousel.told.remove(listed.wanted);
  site_.reporter.add(std::move(listed));
  site_.reporter.add(finding::Settled{key.source, tois_from(key.toi), true});
}

void Instances::advance(Holdings& carousel, Listing& next, const Admitted& admitted,
                        const manifest::ObjectList& list) {
  const auto& cid = std::get<manifest::Cid>(admitted.description.body);
  // Slices that were withdrawn stay for one instance, as content for the version that replaced them.
  stage_.drop_withdrawn(carousel.id);
  carousel.retry();
  // Files can come before the first CID.
  if (carousel.resolver.instance()) carousel.displaced.clear();
  const std::uint64_t issued = cid.issued.value_or(0);
  if (carousel.resolver.instance() && issued - carousel.issued >= manifest::kHalfToiSpace) {
    // The resolver sees to the TOIs that were listed. The others may have been used again, too.
    withdraw(carousel, carousel.listed.gaps({0, kToiSpace}));
  }
  carousel.issued = issued;
  manifest::Renumbering renumbering = carousel.resolver.apply(cid.ciid, list, cid.issued);
  next.dropped = std::exchange(carousel.listed, list.tois);
  next.dropped.remove(list.tois);
  carousel.unsaved = true;

  withdraw(carousel, renumbering.withdrawn);
  site_.ledger.renumber(carousel.id, renumbering.moves);
  carousel.renumber(renumbering.moves);
  next.moves = std::move(renumbering.moves);
  // What came from instances whose CIDs were missed.
  RangeSet unlisted = list.tois.gaps({0, kToiSpace});
  unlisted.remove(tois_to_come(next.key, admitted));
  withdraw(carousel, unlisted);

  // A TOI that now names another object must not start with the data of the old one.
  for (const Toi toi : site_.spool.tois_of(next.key.source)) {
    if (!renumbering.withdrawn.contains(raw(toi))) continue;
    site_.spool.discard({next.key.source, toi});
    if (list.tois.contains(raw(toi))) site_.reporter.add(finding::Lost{next.key.source, tois_from(toi)});
  }
  assemblies_.load();
  assemblies_.unite(carousel);
}

void Instances::withdraw(Holdings& carousel, const RangeSet& tois) {
  carousel.release(site_.ledger.withdraw(carousel.id, tois));
  carousel.release(tois);
}

RangeSet Instances::sort_spool(const Holdings& carousel, const RangeSet& undecided) {
  const CarouselId source = carousel.listing->key.source;
  const RangeSet wanted = carousel.wanted_sessions();
  RangeSet dropped;
  for (const Toi toi : site_.spool.tois_of(source)) {
    const ObjectKey now = site_.carousels.follow({source, toi});
    if (wanted.contains(raw(now.toi))) {
      if (now.toi == toi) continue;
      site_.spool.merge({source, toi}, now);
      site_.spool.report(now);
    } else if (carousel.listed.contains(raw(now.toi)) || !undecided.contains(raw(toi))) {
      site_.spool.discard({source, toi});
      dropped.add(raw(toi));
    }
  }
  return dropped;
}

}  // namespace saracast::carousel::storage
