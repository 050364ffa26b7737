#include "carousel/receive/diagnosis.h"

#include <fmt/core.h>

#include <cmath>

#include "transport/fec/redundancy.h"

namespace saracast::carousel {
namespace {

// More than the first few packets of a run.
constexpr std::uint64_t kLateJoinBytes = 256 * kKiB;
constexpr int kLeastIpv4Mtu = 576;
constexpr int kLeastIpv6Mtu = 1280;

std::string list_missing(const Shortfall& shortfall) {
  std::string text;
  for (const std::string& name : shortfall.names) text += (text.empty() ? "missing: " : ", ") + name;
  if (shortfall.named_files > shortfall.names.size()) {
    text += fmt::format(" and {} more", shortfall.named_files - shortfall.names.size());
  }
  if (shortfall.unnamed_objects > 0) {
    text += fmt::format("{}{} object{} whose names never arrived", text.empty() ? "missing: " : "; also ",
                        shortfall.unnamed_objects, shortfall.unnamed_objects == 1 ? "" : "s");
  }
  return text.empty() ? "no whole list of the instance's files (CID) has arrived" : text;
}

std::string advise_redundancy(const transport::Source& source, const transport::Pulse& pulse) {
  const double used = pulse.redundancy_percent / 100.0;
  const bool heard_cycle = source.meter().missed() < kLateJoinBytes && (pulse.closing || pulse.cycle > 0);
  double enough = transport::Redundancy::ratio_for(source.meter().overall_loss());
  if (enough <= used) {
    if (!heard_cycle) return "that is within the sender's redundancy, but no whole cycle was heard";
    // The loss fell unevenly, so go by the block that fared worst.
    double worst = source.table().wanted().count() > source.table().open().size() ? 0 : 1;
    for (const auto& [toi, entry] : source.table().open()) {
      worst = std::min(worst, entry.session.worst_block_share(pulse.shape));
    }
    if (worst >= 1) return "that is within the sender's redundancy";
    enough = worst > 0 ? 1.05 * (1 + used) / worst - 1 : transport::Redundancy::kMostRatio;
  }
  if (enough >= transport::Redundancy::kMostRatio)
    return "no --redundancy would have been enough: send more --cycles";
  return fmt::format("--redundancy {:.0f}% would have been enough (the sender used {}%)",
                     std::ceil(100 * enough - 1e-6), pulse.redundancy_percent);
}

}  // namespace

std::string explain_silence(const transport::ReceiverEngine::Counters& counters, const std::string& channel) {
  if (counters.other_channel_packets > 0) {
    return fmt::format("a sender is heard, but not on channel \"{}\": check --channel", channel);
  }
  return "no sender has been heard. If one is running, check that both use the same --group and the right "
         "--interface, that no firewall drops its UDP port, that its --ttl covers the routers between, and "
         "that "
         "switches with IGMP snooping have a querier";
}

std::string explain_missing_packets(const transport::Source& source,
                                    const transport::ReceiverSettings& settings) {
  const auto& pulse = source.pulse();
  if (!pulse || !source.meter().loses_full_packets()) return "";
  const std::size_t sent =
      pulse->shape.symbol_bytes + transport::kRepairHeaderBytes + settings.overhead_bytes;
  const std::size_t limit = settings.datagram_bytes + settings.overhead_bytes;
  if (limit < sent) {
    return fmt::format(
        "the sender's packets of {} bytes don't reach this host, whose limit is {}: send with --mtu {}", sent,
        limit, limit);
  }
  return fmt::format("small packets arrive, and those of {} bytes don't: send with a lower --mtu, such as {}",
                     sent, sent > kLeastIpv6Mtu ? kLeastIpv6Mtu : kLeastIpv4Mtu);
}

std::string explain_shortfall(const Shortfall& shortfall, const transport::Source* source) {
  std::string text = list_missing(shortfall);
  if (source == nullptr) return text;
  if (const auto& pulse = source->pulse()) {
    text += fmt::format(". Loss was {:.1f}%", 100 * source->meter().overall_loss());
    if (pulse->one_way) text += "; " + advise_redundancy(*source, *pulse);
  }
  return text + ". What has arrived is kept for the next cycle";
}

}  // namespace saracast::carousel
