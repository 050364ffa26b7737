#pragma once

#include <string>
#include <variant>

#include "carousel/store/carousels.h"
#include "manifest/description.h"
#include "manifest/signature.h"

namespace saracast::carousel::storage {

struct Admitted {
  manifest::Description description;
  Holdings* carousel = nullptr;
  // The instance that brought it. For a foreign object, a guess from whether it is listed.
  Ciid ciid{};
};

struct Rejected {
  enum class Kind {
    // Not signed as it must be, or not what belongs under this TOI. The real object may yet come.
    kForged,
    // Renumbered by a CID that hasn't come yet.
    kEarly,
    kOtherChannel,
    // Of an instance that has been replaced.
    kOutdated,
    // Authentic, and of no use however often it comes: an unsafe name, say.
    kUnusable,
  };
  Kind kind = Kind::kForged;
  // Empty if it isn't worth a word.
  std::string reason;
};

// Decides from its header whether an object is one to receive.
class Admission {
 public:
  Admission(Carousels& carousels, std::string channel, manifest::TrustedKeys keys)
      : carousels_(carousels), channel_(std::move(channel)), keys_(std::move(keys)) {}

  std::variant<Admitted, Rejected> judge(ObjectKey key, const manifest::Header& header);
  [[nodiscard]] bool needs_signatures() const { return !keys_.empty(); }

 private:
  static std::optional<Rejected> check_instance(const Holdings& carousel, Toi toi,
                                                const manifest::Description& description);

  Carousels& carousels_;
  std::string channel_;
  manifest::TrustedKeys keys_;
};

}  // namespace saracast::carousel::storage
