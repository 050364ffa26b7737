#include "carousel/store/carousels.h"

#include <algorithm>
#include <utility>

namespace saracast::carousel::storage {

namespace {

constexpr std::size_t kMostCarousels = 1024;
// Intervals, packs, moves and names to keep, of all CIDs together.
constexpr std::size_t kMostListWeight = std::size_t{1} << 22;

std::size_t list_weight(const Holdings& carousel) {
  std::size_t weight = carousel.listed.ranges().size();
  if (!carousel.listing) return weight;
  for (const std::string& name : carousel.listing->keep) weight += 1 + name.size() / 64;
  return weight + carousel.listing->packs.size() + carousel.listing->moves.size();
}

void forget_carousel(Ledger& ledger, CarouselId id) {
  ledger.withdraw(id, RangeSet({0, kToiSpace}));
  ledger.erase(id);
}

}  // namespace

void Carousels::load(Ledger& ledger) {
  for (auto& [id, carousel] : all_) {
    carousel.resolver = {};
    carousel.listed.clear();
    carousel.reset({});
    carousel.unsaved = true;
  }
  for (CarouselRecord& record : ledger.carousels()) {
    if (trusted_ && !record.trusted) {
      forget_carousel(ledger, record.id);
      continue;
    }
    auto resolver = manifest::Resolver::load(record.resolver);
    if (!resolver) throw DamagedState(resolver.refusal().reason);
    Holdings& carousel = use(record.id);
    carousel.resolver = std::move(*resolver);
    carousel.listed = std::move(record.listed);
    carousel.issued = record.issued;
    carousel.displaced = std::move(record.displaced);
    carousel.reset(record.filter == filter_ ? std::move(record.skipped) : RangeSet());
    carousel.unsaved = record.trusted != trusted_;
  }
  // The ledger was damaged, and has been emptied.
  for (auto& [id, carousel] : all_) {
    if (!carousel.listing || carousel.resolver.instance()) continue;
    carousel.listed = carousel.listing->contents;
    carousel.listed.add(carousel.listing->sessions);
  }
}

void Carousels::save(Ledger& ledger) {
  for (auto& [id, carousel] : all_) {
    if (!std::exchange(carousel.unsaved, false)) continue;
    ledger.save({id, carousel.resolver.save(), carousel.listed, carousel.issued, carousel.skipped(), filter_,
                 carousel.displaced, trusted_});
  }
}

bool Carousels::trim(Ledger& ledger) {
  const std::size_t count = all_.size();
  std::size_t weight = 0;
  for (const auto& [id, carousel] : all_) weight += list_weight(carousel);
  while (all_.size() > kMostCarousels || (all_.size() > 1 && weight > kMostListWeight)) {
    const auto oldest = std::min_element(all_.begin(), all_.end(), [](const auto& a, const auto& b) {
      return a.second.last_use < b.second.last_use;
    });
    weight -= list_weight(oldest->second);
    forget_carousel(ledger, oldest->first);
    all_.erase(oldest);
  }
  return all_.size() < count;
}

Holdings& Carousels::use(CarouselId id) {
  Holdings& carousel = all_.try_emplace(id, id).first->second;
  carousel.last_use = ++uses_;
  return carousel;
}

Holdings* Carousels::find(CarouselId id) {
  const auto found = all_.find(id);
  return found == all_.end() ? nullptr : &found->second;
}

Holdings* Carousels::listed_by(CarouselId source) {
  Holdings* latest = nullptr;
  for (auto& [id, carousel] : all_) {
    if (!carousel.listing || carousel.listing->key.source != source) continue;
    if (!latest || carousel.last_use > latest->last_use) latest = &carousel;
  }
  return latest;
}

ObjectKey Carousels::follow(ObjectKey key) {
  const Holdings* carousel = listed_by(key.source);
  if (!carousel || carousel->listed.contains(raw(key.toi))) return key;
  return {key.source, moved_toi(carousel->listing->moves, key.toi).value_or(key.toi)};
}

}  // namespace saracast::carousel::storage
