#include "carousel/store/answers.h"

#include <map>
#include <utility>

namespace saracast::carousel::storage {

RangeSet Answers::tois_of(ObjectKey key) {
  RangeSet tois = tois_from(key.toi);
  tois.add(raw(carousels_.follow(key).toi));
  return tois;
}

void Answers::lose(ObjectKey key) { reporter_.add(finding::Lost{key.source, tois_of(key)}); }

void Answers::dismiss(ObjectKey key) {
  if (Holdings* carousel = carousels_.listed_by(key.source)) carousel->told.add(tois_of(key));
  reporter_.add(finding::Settled{key.source, tois_of(key), false});
}

void Answers::promise(ObjectKey key, CarouselId carousel, RangeSet contents) {
  promises_.push_back({key, carousel, std::move(contents)});
}

void Answers::give() {
  std::map<std::pair<CarouselId, bool>, RangeSet> settled;
  for (const Promise& promise : std::exchange(promises_, {})) {
    Holdings* carousel = carousels_.find(promise.carousel);
    if (!carousel || !carousel->lacking(promise.contents).empty()) {
      lose(promise.key);
      continue;
    }
    const RangeSet tois = tois_of(promise.key);
    carousel->told.add(tois);
    settled[{promise.key.source, carousel->holds(promise.contents)}].add(tois);
  }
  for (auto& [to, tois] : settled) reporter_.add(finding::Settled{to.first, std::move(tois), to.second});

  for (auto& [id, carousel] : carousels_) {
    if (!carousel.listing || !std::exchange(carousel.released, false)) continue;
    RangeSet lost = carousel.wanted_sessions().intersection(carousel.told);
    if (lost.empty()) continue;
    carousel.told.remove(lost);
    carousel.listing->tidied = carousel.listing->finished = false;
    reporter_.add(finding::Lost{carousel.listing->key.source, std::move(lost)});
  }
}

void Answers::lose_promised() {
  for (const Promise& promise : std::exchange(promises_, {})) lose(promise.key);
}

}  // namespace saracast::carousel::storage
