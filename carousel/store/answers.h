#pragma once

#include <vector>

#include "carousel/store/carousels.h"
#include "carousel/store/reporter.h"

namespace saracast::carousel::storage {

// Tells the transport what has become of objects. An answer about an object that the current CID has
// renumbered is given under both of its TOIs.
class Answers {
 public:
  Answers(Carousels& carousels, Reporter& reporter) : carousels_(carousels), reporter_(reporter) {}

  void lose(ObjectKey key);
  // Settles an object that is not stored.
  void dismiss(ObjectKey key);
  // Answers at the next give(), by what has become of `contents`: the object's own TOI, or its members'.
  void promise(ObjectKey key, CarouselId carousel, RangeSet contents);
  [[nodiscard]] std::size_t promised() const { return promises_.size(); }
  // For when all that is held is durable. It also reports sessions that were settled and are wanted again.
  void give();
  // For when a commit has failed.
  void lose_promised();

 private:
  struct Promise {
    ObjectKey key;
    CarouselId carousel{};
    RangeSet contents;
  };

  RangeSet tois_of(ObjectKey key);

  Carousels& carousels_;
  Reporter& reporter_;
  std::vector<Promise> promises_;
};

}  // namespace saracast::carousel::storage
