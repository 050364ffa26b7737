#include "carousel/store/admission.h"

#include <fmt/core.h>

namespace saracast::carousel::storage {

namespace {

using Rejection = Rejected::Kind;

constexpr const char* kForeignChannel = "default";
constexpr const char* kMoved = "it came under a TOI that is not its own";

Ciid instance_of(const Holdings& carousel, Toi toi, const std::optional<manifest::Origin>& origin) {
  if (origin) return origin->identity.ciid;
  const auto current = carousel.resolver.instance();
  if (!current) return Ciid{0};
  return carousel.listed.contains(raw(toi)) ? *current : Ciid{raw(*current) + 1};
}

}  // namespace

std::variant<Admitted, Rejected> Admission::judge(ObjectKey key, const manifest::Header& header) {
  const auto untrusted = keys_.check(header);
  auto description = manifest::describe(header);
  if (!description && untrusted) return Rejected{Rejection::kForged, untrusted->reason};
  if (!description) return Rejected{Rejection::kUnusable, description.refusal().reason};
  const auto& origin = description->origin;
  const std::string channel = origin ? origin->channel : kForeignChannel;
  if (untrusted) return Rejected{Rejection::kForged, channel == channel_ ? untrusted->reason : ""};

  // Whatever else is done with an object settles its TOI, so it must not stand in for one that is awaited.
  const CarouselId id = origin ? origin->carousel : key.source;
  const Holdings* awaited = carousels_.listed_by(key.source);
  if (awaited && (awaited->id != id || channel != channel_) && awaited->listed.contains(raw(key.toi))) {
    return Rejected{Rejection::kForged, kMoved};
  }
  if (channel != channel_) {
    if (needs_signatures() && origin && origin->identity.toi != key.toi)
      return Rejected{Rejection::kEarly, ""};
    return Rejected{
        Rejection::kOtherChannel,
        fmt::format("ignoring the channel \"{}\": this receiver is on \"{}\"", channel, channel_)};
  }
  Holdings& carousel = carousels_.use(id);
  if (auto rejected = check_instance(carousel, key.toi, *description)) return std::move(*rejected);
  const Ciid ciid = instance_of(carousel, key.toi, origin);
  return Admitted{std::move(*description), &carousel, ciid};
}

std::optional<Rejected> Admission::check_instance(const Holdings& carousel, Toi toi,
                                                  const manifest::Description& description) {
  const auto& origin = description.origin;
  const auto current = carousel.resolver.instance();
  const bool listed = carousel.listed.contains(raw(toi));
  if (const auto* cid = std::get_if<manifest::Cid>(&description.body)) {
    if (origin && origin->identity.toi != toi) return Rejected{Rejection::kForged, kMoved};
    if (!current || cid->ciid >= *current) return std::nullopt;
    return Rejected{
        Rejection::kOutdated,
        fmt::format("ignoring instance {} of carousel {:016x}: it is older than instance {}, which "
                    "has been here already. If its sender's state is an old copy, remove that state",
                    raw(cid->ciid), raw(carousel.id), raw(*current))};
  }
  if (origin && !carousel.resolver.admits(toi, origin->identity)) {
    return listed ? Rejected{Rejection::kForged, kMoved} : Rejected{Rejection::kEarly, ""};
  }
  const bool outdated = origin ? current && origin->identity.ciid <= *current
                               : carousel.listing && carousel.listing->dropped.contains(raw(toi));
  if (outdated && !listed) return Rejected{Rejection::kOutdated, ""};
  return std::nullopt;
}

}  // namespace saracast::carousel::storage
